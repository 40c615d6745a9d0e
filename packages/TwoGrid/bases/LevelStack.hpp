#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Level.hpp"
#include "TwoGrid/bases/MatrixInterpolator.hpp"
#include "TwoGrid/bases/ScaledMatrix.hpp"
#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/system/analysis/RowWeights.hpp"
#include "TwoGrid/tpetra/MatrixOperator.hpp"

namespace TwoGrid::detail {

// A hierarchy as it is built from the finest level down: the finished levels, and the current one.
template <class Scalar, class MV>
class LevelStack {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;

  using RowWeigher = decltype(LevelMatrix<Scalar, MV>::rowWeights);

  // A has a stored matrix, and outlives the levels. `checkpoint` is called between them.
  LevelStack(
      SharedLayout layout, MatrixOperator<Scalar, MV>& A, std::function<void()> checkpoint = [] {})
      : checkpoint_(std::move(checkpoint)) {
    layout_ = std::move(layout);
    matrix_ = A.stored();
    current_.summary = summaryOfLevel(space(), A.entries());
    current_.A = sliceable_ = &A;
  }

  // The current level's, if its unknowns are numbered as a grid's.
  std::optional<GridShape> grid;

  bool atFinest() const { return levels_.empty(); }
  const SharedLayout& layout() const { return layout_; }
  Space& space() const { return layout_->space(); }

  // Null on a level that has only an operator.
  const Stored& matrix() const { return matrix_; }

  double entries() const { return static_cast<double>(current_.summary.entries); }

  // Ready for fast products.
  Operator<Space>& A() {
    const TimedPhase timing(phases::matrixCopy);
    Operator<Space>& op = unsliced();
    multiplied_ = true;
    if (sliceable_ != nullptr) sliceable_->slice();
    return op;
  }

  // The current level's, for its smoother.
  int unknownsPerNode = 1;
  // LevelMatrix::shift, or empty. It is restricted from each level to the next.
  typename Space::Vectors shift;
  // The current level's, if it has that form. It is dropped once the smoother is made.
  std::optional<LevelStencil<Scalar, MV>> stencil;
  // The coarsening has found GMRES with the shifted ILU quicker there than an LU.
  bool iteratesOnCoarsest = false;
  // The coarsening has found that single precision is enough for the cycle's vectors.
  bool mayRound = false;

  // Runs the finest level in another order, on a split copy of its matrix. The iterations then
  // take their products from that copy too.
  SplitMatrix<Scalar, MV>& permute(const Permutation<typename MV::device_type>& permutation) {
    const TimedPhase timing(phases::matrixCopy);
    const auto split = std::make_shared<SplitMatrix<Scalar, MV>>(space(), *matrix_, permutation,
                                                                 unknownsPerNode, true);
    split->countUsesAs(*sliceable_);
    std::exchange(sliceable_, nullptr)
        ->borrow([split, inOldOrder = InOldOrder<Space>(space(), permutation)](
                     const Bundle<Scalar>& x, const Bundle<Scalar>& y) mutable {
          inOldOrder(x, y, [&](const Bundle<Scalar>& from, const Bundle<Scalar>& to) {
            split->multiplyBundle(from, to);
          });
        });
    current_.permutation = permutation;
    current_.ownA = split;
    current_.A = split_ = split.get();
    return *split;
  }

  // The matrix that smooth coarse functions should be fitted to. They cannot follow a jump in the
  // scale of rows, so the finest level's may be scaled. Its Dirichlet rows, which the smoother
  // solves, are left out, since they would act as boundary conditions of the wrong scale.
  ScaledMatrix<Scalar, MV> matrixToCoarsen(bool scaleRows, bool dirichletRows) {
    if (!atFinest() || !(scaleRows || dirichletRows)) return ScaledMatrix<Scalar, MV>(matrix_);
    const RowWeights<Scalar, MV> rows(*matrix_, space(), 0);
    const auto weights = scaleRows ? rows.weights : rows.coupled;
    current_.coupled = inOrder(rows.coupled);
    current_.weights = inOrder(weights);
    return {matrix_, *layout_, weights, rows.coupled};
  }

  // Those of matrixToCoarsen(), in the level's order; null if there are none.
  const Scalar* rowWeights() const { return current_.weights.data(); }

  // The current level's, which is made on the first call.
  Smoother<Space>& smoother(const Smoothing& smoothing) {
    if (!current_.smoother) {
      makeSmoother(smoothing, [&](double dirichletFactor) {
        return inOrder(RowWeights<Scalar, MV>(*matrix_, space(), dirichletFactor).weights);
      });
    }
    return *current_.smoother;
  }

  // Finishes the current level, and moves to the one below. Without a matrix, adopt() must follow.
  void descend(const Smoothing& smoothing, std::unique_ptr<Interpolator<Space>> P,
               SharedLayout coarse, Stored coarseMatrix) {
    checkpoint_();
    smoother(smoothing);
    checkpoint_();
    if (columnCount(shift) > 0) {
      if (current_.weighted())
        space().addWeighted(shift.data(), nullptr, 1, rowWeights(), shift.data());
      const auto fine = std::exchange(shift, coarse->space().zeros("shift"));
      P->restrictToCoarse(fine, shift);
    }
    if (!atFinest() && sliceable_ != nullptr && (sliceable_->sliced() || !multiplied_))
      sliceable_->releaseStored();
    current_.P = std::move(P);
    levels_.push_back(std::exchange(current_, {}));
    enter(std::move(coarse), std::move(coarseMatrix));
  }

  void descend(const Smoothing& smoothing, const Prolongation<MV>& P, Stored coarseMatrix) {
    const auto coarse = std::make_shared<Layout<Scalar, MV>>(P.coarseMap());
    descend(smoothing, std::make_unique<MatrixInterpolator<Scalar, MV>>(P, coarse, layout_), coarse,
            std::move(coarseMatrix));
  }

  // Gives a level without a matrix its operator.
  void adopt(std::unique_ptr<Operator<Space>> A, bool single, double entries) {
    current_.summary = summaryOfLevel(space(), entries);
    if (single) current_.summary.precision = "single";
    own(std::move(A));
  }

  // After adopt(), the smoother must need no entries.
  void makeSmoother(const Smoothing& smoothing, const RowWeigher& rowWeights) {
    const TimedPhase timing(phases::smoothers);
    const auto& factory = rowOf(smoothers<Scalar, MV>(), smoothing.kind);
    current_.smoother =
        factory.make(smoothing, {factory.multiplies() ? A() : unsliced(), matrix_.get(), rowWeights,
                                 unknownsPerNode, current_.permutation, split_, shift.data(),
                                 stencil ? &*stencil : nullptr});
    stencil.reset();
    current_.summary.smoother = factory.describe(smoothing);
    // The residual takes one more product.
    const LevelSummary& finest = atFinest() ? current_.summary : levels_.front().summary;
    current_.summary.work = (factory.work(smoothing) + 1) *
                            static_cast<double>(current_.summary.entries) /
                            static_cast<double>(std::max<std::int64_t>(finest.entries, 1));
  }

  // All levels, with the current one as the coarsest.
  std::vector<Level<Space>> release() {
    levels_.push_back(std::exchange(current_, {}));
    return std::move(levels_);
  }

 private:
  typename Space::Vectors inOrder(const typename Space::Vectors& x) const {
    return current_.permutation.inNewOrder(space(), x);
  }

  Operator<Space>& unsliced() {
    if (current_.A == nullptr) {
      auto op = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, matrix_);
      op->adopt();
      sliceable_ = op.get();
      own(std::move(op));
    }
    return *current_.A;
  }

  void enter(SharedLayout layout, Stored matrix) {
    sliceable_ = nullptr;
    split_ = nullptr;
    multiplied_ = false;
    unknownsPerNode = 1;
    layout_ = std::move(layout);
    matrix_ = std::move(matrix);
    if (!matrix_.is_null())
      current_.summary = summaryOfLevel(space(), entryCount<Scalar, MV>(*matrix_));
  }

  void own(std::unique_ptr<Operator<Space>> A) {
    current_.ownA = std::move(A);
    current_.A = current_.ownA.get();
  }

  std::function<void()> checkpoint_;
  std::vector<Level<Space>> levels_;
  Level<Space> current_;
  SharedLayout layout_;
  Stored matrix_;
  MatrixOperator<Scalar, MV>* sliceable_ = nullptr;  // the current operator, if it has a matrix
  SplitMatrix<Scalar, MV>* split_ = nullptr;
  bool multiplied_ = false;  // A() has been asked for
};

}  // namespace TwoGrid::detail
