#pragma once

#include <functional>
#include <memory>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/relax/Smoothing.hpp"
#include "TwoGrid/tpetra/Layout.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

// The extension point for smoothers.
namespace TwoGrid::detail {

template <class Space>
class Smoother {
 public:
  using Vectors = Bundle<typename Space::Scalar>;

  Smoother() = default;
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;
  virtual ~Smoother() = default;

  // Improves x as a solution of A x = b, or with `fromZero` sets it without reading it. It may
  // overwrite `spare`, and swap it with x, so long as two calls leave the two where they were.
  virtual void smooth(const Vectors& b, Vectors& x, Vectors& spare, bool fromZero) = 0;

  // Smooths from zero, and leaves b - A x in `spare`.
  virtual void smoothToResidual(Operator<Space>& A, const Vectors& b, Vectors& x, Vectors& spare) {
    smooth(b, x, spare, true);
    A.applyEach(x, spare, {b});
  }

  // The same for the level's A in single precision, or null if it has no such form.
  virtual std::unique_ptr<Smoother<typename Space::InSingle>> inSingle(
      Operator<typename Space::InSingle>& /*A*/) const {
    return nullptr;
  }

  // Whether several vectors at once are faster than one at a time. Alike on all ranks.
  virtual bool gainsFromBundles() const = 0;

  // Of the large arrays that it holds on this rank.
  virtual double localBytes() const = 0;
};

// A level's rows as a dense stencil, on this rank's box of it.
template <class Scalar, class MV>
struct LevelStencil {
  Layout<Scalar, MV>& layout;
  BoxRows<Scalar> rows;
  Kokkos::View<Scalar*, typename MV::device_type> values;  // keeps the rows alive
  bool overlaps;  // the boxes reach past the ranks' own rows, and the level has a shift
};

// The level that a smoother is made for. Only A outlives the smoother's construction.
template <class Scalar, class MV>
struct LevelMatrix {
  using Space = typename Layout<Scalar, MV>::Space;

  Operator<Space>& A;
  const CrsMatrixOf<MV>* entries;  // may be null unless the smoother needs them
  // For each row, one over its 1-norm, with the phase that makes its diagonal entry positive. Those
  // of Dirichlet rows are multiplied by the argument.
  std::function<typename Space::Vectors(double)> rowWeights;
  int unknownsPerNode = 1;
  // A, the row weights and the vectors to smooth are in this order; `entries` are not.
  Permutation<typename MV::device_type> permutation{};
  SplitMatrix<Scalar, MV>* split = nullptr;  // A, if it has that form
  // A smoother that would be unstable on an indefinite A may add this to the diagonal; or null.
  const Scalar* shift = nullptr;
  const LevelStencil<Scalar, MV>* stencil = nullptr;  // at least if there are no `entries`
};

template <class Scalar, class MV>
class SmootherFactory : public SmootherModel {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  // Collective. Nothing in `smoothing` is automatic.
  virtual std::unique_ptr<Smoother<Space>> make(const Smoothing& smoothing,
                                                const LevelMatrix<Scalar, MV>& level) const = 0;
};

// The table is in SmootherTable.hpp.
template <class Scalar, class MV>
const Table<SmootherFactory<Scalar, MV>>& smoothers();

}  // namespace TwoGrid::detail
