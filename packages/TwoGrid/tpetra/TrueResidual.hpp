#pragma once

#include "TwoGrid/kernels/sparse/ErrorKernels.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"
#include "TwoGrid/tpetra/MatrixOperator.hpp"

// Once b - A x is no larger than the rounding in A x, its computed value may be anything, even
// zero. A singular system with no solution can so seem to be solved by a huge x.
namespace TwoGrid::detail {

// Collective. r = b - A x, as if in twice the working precision.
template <class Scalar, class MV, class Vectors = typename Layout<Scalar, MV>::Vectors>
void accurateResidual(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout, const Vectors& x,
                      const Vectors& b, const Vectors& r) {
  using Entry = NativeScalar<MV>;
  VectorOf<MV> columns(layout.map(), false);
  layout.write(x, columns);
  columns = onColumnMap<MV>(A, columns);
  const auto local = A.getLocalMatrixDevice();
  const auto values = columns.getLocalViewDevice(Tpetra::Access::ReadOnly);
  parallelFor<typename MV::device_type>(
      local.numRows(),
      AccurateResidual<Entry, OffsetOf<MV>>{local.graph.row_map.data(), local.graph.entries.data(),
                                            local.values.data(), values.data(),
                                            reinterpret_cast<const Entry*>(b.data()),
                                            reinterpret_cast<Entry*>(r.data())});
  Kokkos::fence();
}

// An Iterate::Sharpen.
template <class Scalar, class MV>
struct TrueResidual {
  using Vectors = typename Layout<Scalar, MV>::Vectors;
  Layout<Scalar, MV>& layout;
  MatrixOperator<Scalar, MV>& A;

  bool operator()(const Vectors& x, const Vectors& b, const Vectors& r, double rOverX) const {
    constexpr double margin = 10;
    auto& space = layout.space();
    const double rounding = epsilon * A.fingerprint().rmsSingularValue(space);
    if (!(rOverX <= margin * rounding)) return false;
    const Vectors other = space.zeros("other r");
    if (const auto matrix = storedMatrix<MV>(A.original()); !matrix.is_null()) {
      accurateResidual(*matrix, layout, x, b, other);
      // A subclass may have overridden apply(), and then its entries are not the operator's.
      const double apart = space.addWithNorm(space.workVectors("difference"), other, -1, r);
      if (apart <= margin * margin * (rounding * space.norm(x) + epsilon * space.norm(b))) {
        space.copy(r, other);
        return true;
      }
    }
    // A (c x) / c is rounded otherwise, and the larger residual of the two is believed.
    constexpr double c = 0.7;
    const Vectors scaled = space.workVectors("c x");
    space.scale(scaled, c, x);
    A.applyOriginal(scaled, other);
    if (!(space.addWithNorm(other, b, -1 / c, other) > space.norm(r))) return false;
    space.copy(r, other);
    return true;
  }
};

}  // namespace TwoGrid::detail
