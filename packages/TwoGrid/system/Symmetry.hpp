#pragma once

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/system/RowWeights.hpp"

namespace TwoGrid::detail {

// What one random real x shows of A - A^T. For such an x, A^T x is the conjugate of A^H x.
struct Symmetry {
  static constexpr int products = 2;

  // Collective. Unless it is `whole`, x is zero in the Dirichlet rows.
  template <class Scalar, class MV>
  Symmetry(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout, const RowWeights<Scalar, MV>& rows,
           bool whole) {
    using Device = typename MV::device_type;
    auto& space = layout.space();
    const auto probe = space.workVectors("probe");
    parallelFor<Device>(rowCount(probe),
                        FillRandom<Scalar>{probe.data(), space.numbers(), space.localRows(),
                                           substream(1, 0), true});
    if (!whole) space.addWeighted(probe.data(), nullptr, 1, rows.coupled.data(), probe.data());
    VectorOf<MV> x(layout.map(), false);
    layout.write(probe, x);
    MV images(layout.map(), 2, false);
    // A subclass's own apply() may have no transpose.
    A.CrsMatrix::apply(x, *images.getVectorNonConst(0));
    A.CrsMatrix::apply(x, *images.getVectorNonConst(1), Teuchos::CONJ_TRANS);

    using Kernel = CompareImages<Scalar>;
    const Bundle<Scalar> y = bundleOf<Scalar>(images.getLocalViewDevice(Tpetra::Access::ReadOnly));
    const auto found = overRanks(
        space.comm(), reduceRows<Device>(space.localRows(), Kernel{y[0], y[1], rows.weights.data(),
                                                                   rows.coupled.data()}));
    defect = found.max[Kernel::Difference];
    realPartIsSymmetric = found.max[Kernel::RealDifference] <= 1e-9 * found.max[Kernel::Image];
  }

  // The largest entry of (A - A^T) x, over its row's 1-norm.
  double defect;
  // Apart from the Dirichlet rows. It is so in both a symmetric and a Hermitian matrix.
  bool realPartIsSymmetric;
};

}  // namespace TwoGrid::detail
