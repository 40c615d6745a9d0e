#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/coarsening/Coarsening.hpp"
#include "TwoGrid/coarsening/grid/GridTransfer.hpp"
#include "TwoGrid/coarsening/grid/LevelPlan.hpp"
#include "TwoGrid/coarsening/grid/LineInterpolator.hpp"
#include "TwoGrid/coarsening/grid/SlicedStencil.hpp"

// Geometric coarsening of a grid by cubic B-splines, with Galerkin coarse matrices P^T A P. For
// Helmholtz operators this is the higher-order deflation of Dwarka and Vuik (SIAM J. Sci. Comput.
// 42, 2020), carried through several levels. LevelPlan.hpp decides how far to coarsen.
namespace TwoGrid::detail {

// Adds the spline levels below the stack's current one, which is a grid of points.
template <class Scalar, class MV>
class SplineLevels {
 public:
  SplineLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
               const CoarseningOptions& options, std::vector<SplineLine> lines)
      : stack_(stack), properties_(properties), options_(options), lines_(std::move(lines)) {
    Intervals finest{};
    for (int d = 0; d < directions; ++d) finest[d] = lines_[d].intervals();
    plan_ = planLevels(properties, finest, options.coarseGrid, options.maxFactorBytes);
  }

  void add() {
    stack_.grid = properties_.grid;
    if (plan_.size() == 1) return;
    const TimedPhase timing(phases::coarseMatrices);
    const auto source = stack_.matrixToCoarsen(options_.scaleRows, properties_.dirichletRows);
    const bool byStencils =
        options_.stencils &&
        GridStencil<Scalar, MV>::suits(source.unscaled(), stack_.space(), properties_.extent());
    for (std::size_t l = 0; l + 1 < plan_.size(); ++l) {
      const Step step = stepBelow(l);
      byStencils ? descendByStencils(l, step, source) : descendBySparseProducts(l, step, source);
    }
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  struct Step {
    GridShape fine;
    LineSteps P;
    Teuchos::RCP<const MapOf<MV>> coarseMap;
  };

  // Moves the lines and the stack's grid from level l to the next.
  Step stepBelow(std::size_t l) {
    Step step{*stack_.grid, {}, {}};
    for (int d = 0; d < directions; ++d) {
      if (plan_[l + 1][d] == plan_[l][d]) continue;
      auto [coarse, line] = lines_[d].coarsened(plan_[l + 1][d]);
      lines_[d] = coarse;
      stack_.grid->size[d] = coarse.size();
      step.P.push_back({d, std::move(line)});
    }
    step.coarseMap =
        evenMap<MapOf<MV>>(stack_.grid->unknowns() * parts, stack_.layout()->map()->getComm(),
                           step.fine.components * parts);
    return step;
  }

  Smoothing smoothingOf(std::size_t l) const {
    return chooseSmoothing(options_.smoothing, properties_, plan_, l);
  }

  void descendBySparseProducts(std::size_t l, const Step& step,
                               const ScaledMatrix<Scalar, MV>& source) {
    const auto sizesOf = [](const GridShape& shape) {
      return Grid(shape.size, shape.size + directions);
    };
    const auto P = timed(phases::transfers, [&] {
      return gridTransfer<MV>(step.P, {sizesOf(*stack_.grid), step.coarseMap},
                              {sizesOf(step.fine), stack_.layout()->map()});
    });
    stack_.descend(smoothingOf(l), P,
                   P.galerkinProduct(l == 0 ? source.formed() : stack_.matrix()));
  }

  void descendByStencils(std::size_t l, const Step& step, const ScaledMatrix<Scalar, MV>& source) {
    if (stencil_) {
      stencil_->coarsen(step.P, properties_.periodic);
    } else {
      stencil_.emplace(source, stack_.space(), properties_.extent(), step.P);
    }
    const auto coarse = std::make_shared<Layout<Scalar, MV>>(step.coarseMap);
    const bool coarsest = l + 2 == plan_.size();
    const bool needsMatrix = coarsest ||
                             rowOf(smootherModels(), smoothingOf(l + 1).kind).needsEntries() ||
                             properties_.periodic != PerDirection<bool>{} ||
                             !SlicedStencil<Scalar, MV>::suits(*stencil_, coarse->space());
    stack_.smoother(smoothingOf(l));
    auto P = timed(phases::transfers, [&] {
      return std::make_unique<LineInterpolator<Scalar, MV>>(step.P, coarse, stack_.space(),
                                                            step.fine);
    });
    stack_.descend(smoothingOf(l), std::move(P), coarse,
                   needsMatrix ? stencil_->matrix(step.coarseMap) : Teuchos::null);
    if (needsMatrix) return;
    const TimedPhase timing(phases::matrixCopy);
    SlicedStencil<Scalar, MV> sliced(*stencil_, *coarse);
    stack_.adopt(sliced.asOperator(), stencil_->entries(), smoothingOf(l + 1),
                 [&](double dirichletFactor) { return sliced.rowWeights(dirichletFactor); });
  }

  LevelStack<Scalar, MV>& stack_;
  const MatrixProperties& properties_;
  const CoarseningOptions& options_;
  std::vector<SplineLine> lines_;
  std::vector<Intervals> plan_;
  std::optional<GridStencil<Scalar, MV>> stencil_;  // of the current level, below the first
};

template <class Scalar, class MV>
class GridCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::grid; }
  Geometry needs() const override { return Geometry::GridSizes; }

  double bytes(const MatrixProperties& A, const CoarseningOptions& options) const override {
    const auto plan =
        planLevels(A, intervalsOfPoints(A), options.coarseGrid, options.maxFactorBytes);
    return std::max(hierarchyBytes(A, plan), CoarseningModel::bytes(A, options));
  }

  Grid coarseGridFor(const CoarseningOptions& options) const override {
    if (!options.coarseGrid.empty()) return options.coarseGrid;
    return chooseCoarseGrid(options.grid, options.eigenvectors);
  }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    std::vector<SplineLine> lines;
    lines.reserve(directions);
    for (int d = 0; d < directions; ++d)
      lines.push_back(SplineLine::ofPoints(properties.grid.size[d], properties.periodic[d]));
    SplineLevels<Scalar, MV>(stack, properties, request, std::move(lines)).add();
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& /*layout*/, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    return coarseProblemOfGrids<MV>(A.original(), request.coarseMatrix, request.coarseGrid,
                                    request.grid, request.transfer);
  }
};

}  // namespace TwoGrid::detail
