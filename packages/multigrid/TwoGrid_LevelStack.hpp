#pragma once

#include <array>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid_DirectSolver.hpp"
#include "TwoGrid_MatrixInterpolator.hpp"
#include "TwoGrid_Multilevel.hpp"
#include "TwoGrid_Smoothers.hpp"

namespace TwoGrid::detail {

// A hierarchy as it is built from the finest level down: those finished, and the one in hand.
template <class Scalar, class MV>
class LevelStack {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;

  LevelStack(SharedLayout layout, MatrixOperator<Scalar, MV>& A)
      : fineA_(A), layout_(std::move(layout)), matrix_(A.stored()) {}

  // Of the level in hand.
  std::optional<GridShape> grid;
  std::array<bool, directions> ring{};
  typename Space::Vectors weights, coupled;  // as in Level

  bool atFinest() const { return levels_.empty(); }
  const SharedLayout& layout() const { return layout_; }
  Space& space() const { return layout_->space(); }
  // Null after adopt().
  const Stored& matrix() const { return matrix_; }

  Operator<Space>& A() {
    if (atFinest()) return fineA_;
    if (!ownA_) {
      auto sliced = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, matrix_);
      sliced->adopt();
      ownA_ = std::move(sliced);
    }
    return *ownA_;
  }

  // For a level that was given no matrix.
  void adopt(std::unique_ptr<Operator<Space>> A) { ownA_ = std::move(A); }

  std::unique_ptr<Smoother<Space>> smoother(const Smoothing& smoothing) {
    return makeSmoother<Scalar, MV>(smoothing, A(), *matrix_);
  }

  // Finishes the level in hand, and moves to the one below.
  void descend(std::unique_ptr<Smoother<Space>> smoother, std::unique_ptr<Interpolator<Space>> P,
               SharedLayout coarse, Stored coarseMatrix) {
    Level<Space> level;
    level.A = &A();
    level.smoother = std::move(smoother);
    level.ownA = std::move(ownA_);
    level.P = std::move(P);
    level.weights = std::exchange(weights, {});
    level.coupled = std::exchange(coupled, {});
    levels_.push_back(std::move(level));
    layout_ = std::move(coarse);
    matrix_ = std::move(coarseMatrix);
  }

  void descend(const Smoothing& smoothing, const Prolongation<MV>& P, Stored coarseMatrix) {
    const auto coarse = std::make_shared<Layout<Scalar, MV>>(P.coarseMap());
    descend(smoother(smoothing),
            std::make_unique<MatrixInterpolator<Scalar, MV>>(P, coarse, layout_), coarse,
            std::move(coarseMatrix));
  }

  // The level in hand is the coarsest.
  std::unique_ptr<Operator<Space>> finish(double mostBytes, MultilevelCounts& counts) {
    counts.coarsestSize = space().dimension();
    std::unique_ptr<Operator<Space>> solver =
        directSolver(*layout_, matrix_, survey(), grid.has_value(), mostBytes);
    // A coarsest level too large to factor is only smoothed.
    if (!solver) solver = std::make_unique<DampedIlu<Scalar, MV>>(A(), *matrix_, 0.5);
    return std::make_unique<VCycle<Space>>(fineA_.space(), std::move(levels_), std::move(ownA_),
                                           std::move(solver), counts.coarseProducts);
  }

 private:
  Survey survey() const {
    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    Survey found;
    found.unknowns = static_cast<double>(space().dimension());
    found.entries = static_cast<double>(matrix_->getGlobalNumEntries()) / (parts * parts);
    found.complex = isComplex<Scalar>;
    if (grid) found.grid = *grid;
    found.ring = ring;
    return found;
  }

  MatrixOperator<Scalar, MV>& fineA_;
  std::vector<Level<Space>> levels_;
  SharedLayout layout_;
  Stored matrix_;
  std::unique_ptr<Operator<Space>> ownA_;
};

}  // namespace TwoGrid::detail
