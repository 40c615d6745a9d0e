#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/analysis/RowWeights.hpp"
#include "TwoGrid/coarsening/Level.hpp"
#include "TwoGrid/coarsening/MatrixInterpolator.hpp"
#include "TwoGrid/coarsening/ScaledMatrix.hpp"
#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/linalg/tpetra/MatrixOperator.hpp"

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
    enter(std::move(layout), A.stored());
    current_.A = &A;
  }

  // The current level's, if its unknowns are numbered as a grid's.
  std::optional<GridShape> grid;

  bool atFinest() const { return levels_.empty(); }
  const SharedLayout& layout() const { return layout_; }
  Space& space() const { return layout_->space(); }

  // Null on a level that has only an operator.
  const Stored& matrix() const { return matrix_; }

  Operator<Space>& A() {
    if (current_.A == nullptr) {
      const TimedPhase timing(phases::matrixCopy);
      auto sliced = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, matrix_);
      sliced->adopt();
      sliced->slice();
      own(std::move(sliced));
    }
    return *current_.A;
  }

  // The matrix that smooth coarse functions should be fitted to. They cannot follow a jump in the
  // scale of rows, so the finest level's may be scaled. Its Dirichlet rows, which the smoother
  // solves, are left out, since they would act as boundary conditions of the wrong scale.
  ScaledMatrix<Scalar, MV> matrixToCoarsen(bool scaleRows, bool dirichletRows) {
    if (!atFinest() || !(scaleRows || dirichletRows)) return ScaledMatrix<Scalar, MV>(matrix_);
    const RowWeights<Scalar, MV> rows(*matrix_, space(), 0);
    current_.coupled = rows.coupled;
    current_.weights = scaleRows ? rows.weights : rows.coupled;
    return {matrix_, *layout_, current_.weights, current_.coupled};
  }

  // The current level's, which is made on the first call.
  Smoother<Space>& smoother(const Smoothing& smoothing) {
    if (!current_.smoother) {
      makeSmoother(smoothing, [&](double dirichletFactor) {
        return RowWeights<Scalar, MV>(*matrix_, space(), dirichletFactor).weights;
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
    current_.P = std::move(P);
    levels_.push_back(std::exchange(current_, {}));
    enter(std::move(coarse), std::move(coarseMatrix));
  }

  void descend(const Smoothing& smoothing, const Prolongation<MV>& P, Stored coarseMatrix) {
    const auto coarse = std::make_shared<Layout<Scalar, MV>>(P.coarseMap());
    descend(smoothing, std::make_unique<MatrixInterpolator<Scalar, MV>>(P, coarse, layout_), coarse,
            std::move(coarseMatrix));
  }

  // Gives a level without a matrix its operator, and a smoother that needs no entries.
  void adopt(std::unique_ptr<Operator<Space>> A, double entries, const Smoothing& smoothing,
             const RowWeigher& rowWeights) {
    current_.summary = summaryOfLevel(space(), entries);
    own(std::move(A));
    makeSmoother(smoothing, rowWeights);
  }

  // All levels, with the current one as the coarsest.
  std::vector<Level<Space>> release() {
    levels_.push_back(std::exchange(current_, {}));
    return std::move(levels_);
  }

 private:
  void enter(SharedLayout layout, Stored matrix) {
    layout_ = std::move(layout);
    matrix_ = std::move(matrix);
    if (!matrix_.is_null())
      current_.summary = summaryOfLevel(space(), entryCount<Scalar, MV>(*matrix_));
  }

  void own(std::unique_ptr<Operator<Space>> A) {
    current_.ownA = std::move(A);
    current_.A = current_.ownA.get();
  }

  void makeSmoother(const Smoothing& smoothing, const RowWeigher& rowWeights) {
    const TimedPhase timing(phases::smoothers);
    const auto& factory = rowOf(smoothers<Scalar, MV>(), smoothing.kind);
    current_.smoother = factory.make(smoothing, {A(), matrix_.get(), rowWeights});
    current_.summary.smoother = factory.describe(smoothing);
    // The residual takes one more product.
    const LevelSummary& finest = atFinest() ? current_.summary : levels_.front().summary;
    current_.summary.work = (factory.work(smoothing) + 1) *
                            static_cast<double>(current_.summary.entries) /
                            static_cast<double>(std::max<std::int64_t>(finest.entries, 1));
  }

  std::function<void()> checkpoint_;
  std::vector<Level<Space>> levels_;
  Level<Space> current_;
  SharedLayout layout_;
  Stored matrix_;
};

}  // namespace TwoGrid::detail
