#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid_AdaptiveLevels.hpp"
#include "TwoGrid_GridTransfer.hpp"
#include "TwoGrid_Lattice.hpp"
#include "TwoGrid_LineInterpolator.hpp"
#include "TwoGrid_Multigrid.hpp"
#include "TwoGrid_SlicedStencil.hpp"

namespace TwoGrid::detail {

// Makes the levels of `multilevel`, from the finest down.
template <class Scalar, class MV>
class LevelBuilder {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  LevelBuilder(SharedLayout layout, MatrixOperator<Scalar, MV>& A,
               const MultilevelRequest<MV>& request)
      : request_(request), stack_(std::move(layout), A) {}

  std::unique_ptr<Operator<Space>> build(MultilevelCounts& counts) {
    switch (request_.source) {
      case LevelSource::Splines:
        addGridLevels(request_.survey, false);
        break;
      case LevelSource::Lattice:
        addLattice();
        break;
      case LevelSource::Aggregation:
        addAggregation();
        break;
      case LevelSource::Adaptive:
        addAdaptiveLevels(stack_, request_);
        break;
    }
    return stack_.finish(request_.mostBytes, counts);
  }

 private:
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // The matrix that smooth coarse levels should stand for. They cannot follow a jump in the scale
  // of rows, and lone rows, which the smoother solves, would act on them as boundaries out of
  // scale.
  ScaledMatrix<Scalar, MV> matrixToCoarsen() {
    if (!stack_.atFinest() || !(request_.scaleRows || request_.survey.loneRows))
      return ScaledMatrix<Scalar, MV>(stack_.matrix());
    const RowWeights<Scalar, MV> rows(*stack_.matrix(), stack_.space(), 0);
    stack_.coupled = rows.coupled;
    stack_.weights = request_.scaleRows ? rows.weights : rows.coupled;
    return {stack_.matrix(), *stack_.layout(), stack_.weights, stack_.coupled};
  }

  static Grid sizesOf(const GridShape& shape) {
    return {shape.size[0], shape.size[1], shape.size[2]};
  }

  void addGridLevels(const Survey& survey, bool onLattice) {
    stack_.grid = survey.grid;
    stack_.ring = survey.ring;
    std::vector<SplineLine> lines;
    Intervals finest{};
    for (int d = 0; d < directions; ++d) {
      const int size = survey.grid.size[d];
      lines.push_back(onLattice ? SplineLine::ofLattice(size)
                                : SplineLine::ofPoints(size, stack_.ring[d]));
      finest[d] = lines[d].intervals();
    }
    const auto plan =
        planLevels(survey, finest, onLattice ? Grid() : request_.coarsest, request_.mostBytes);
    if (plan.size() == 1) return;

    const auto source = matrixToCoarsen();
    const StencilExtent extent = survey.extent();
    const bool byStencils = request_.stencils && GridStencil<Scalar, MV>::suits(
                                                     source.unscaled(), stack_.space(), extent);
    std::optional<GridStencil<Scalar, MV>> stencil;
    const auto smoothingOf = [&](std::size_t l) {
      return chooseSmoothing(request_.smoothing, survey, plan, l);
    };
    std::unique_ptr<Smoother<Space>> smoother;
    for (std::size_t l = 0; l + 1 < plan.size(); ++l) {
      const GridShape fine = *stack_.grid;
      const LineSteps steps = coarsen(lines, plan[l], plan[l + 1]);
      const auto map =
          evenMap<MapOf<MV>>(stack_.grid->unknowns() * parts, stack_.layout()->map()->getComm(),
                             fine.components * parts);
      if (!byStencils) {
        const auto P = gridTransfer<MV>(steps, {sizesOf(*stack_.grid), map},
                                        {sizesOf(fine), stack_.layout()->map()});
        stack_.descend(smoothingOf(l), P,
                       P.galerkinProduct(l == 0 ? source.formed() : stack_.matrix()));
        continue;
      }
      if (stencil) {
        stencil->coarsen(steps, stack_.ring);
      } else {
        stencil.emplace(source, stack_.space(), extent, steps);
      }
      const auto coarse = std::make_shared<Layout<Scalar, MV>>(map);
      // Only ILU and the coarsest level need a matrix.
      const bool direct = l + 2 < plan.size() &&
                          smoothingOf(l + 1).kind == SmootherKind::Chebyshev &&
                          stack_.ring == std::array<bool, directions>{} &&
                          SlicedStencil<Scalar, MV>::suits(*stencil, coarse->space());
      if (!smoother) smoother = stack_.smoother(smoothingOf(l));
      stack_.descend(
          std::exchange(smoother, nullptr),
          std::make_unique<LineInterpolator<Scalar, MV>>(steps, coarse, stack_.space(), fine),
          coarse, direct ? Teuchos::null : stencil->matrix(map));
      if (direct) smoother = adoptStencil(*stencil, smoothingOf(l + 1).degree);
    }
  }

  // Moves the lines and the grid from one level's intervals to the next's.
  LineSteps coarsen(std::vector<SplineLine>& lines, const Intervals& from, const Intervals& to) {
    LineSteps steps;
    for (int d = 0; d < directions; ++d) {
      if (to[d] == from[d]) continue;
      auto [coarse, line] = lines[d].coarsened(to[d]);
      lines[d] = coarse;
      stack_.grid->size[d] = coarse.size();
      steps.push_back({d, std::move(line)});
    }
    return steps;
  }

  // Makes it the operator of the level in hand, and returns its smoother.
  std::unique_ptr<Smoother<Space>> adoptStencil(const GridStencil<Scalar, MV>& stencil,
                                                int degree) {
    SlicedStencil<Scalar, MV> sliced(stencil, *stack_.layout());
    stack_.adopt(sliced.asOperator());
    return std::make_unique<Chebyshev<Space>>(
        stack_.A(), degree, [&](double loneFactor) { return sliced.rowWeights(loneFactor); });
  }

  void addLattice() {
    const double nodes = static_cast<double>(stack_.space().dimension()) / request_.unknownsPerNode;
    // Cells about two and a half nodes across, unless their number is given.
    const bool given = request_.latticeSize > 0;
    const double cells =
        given ? static_cast<double>(request_.latticeSize) / request_.unknownsPerNode : nodes / 6;
    const auto latticeOf = [&](double count) {
      return latticeOver(*request_.coordinates, *stack_.layout(), request_.unknownsPerNode, count,
                         given ? 1 : 3);
    };
    auto lattice = latticeOf(cells);
    // A mesh seldom fills its bounding box evenly.
    constexpr double leastUsed = 1.0 / 6;
    if (const double used = shareUsed(lattice); used < 0.7)
      lattice = latticeOf(cells / std::max(used, leastUsed));
    const Prolongation<MV> P({lattice.prolongator});
    stack_.descend(chooseSmoothing(request_.smoothing, SmootherKind::Chebyshev), P,
                   P.galerkinProduct(matrixToCoarsen().formed()));
    Survey survey = surveyOf<Scalar, MV>(*stack_.matrix(), stack_.space(), nullptr, lattice.shape);
    // The symbols of spline levels are small at high frequencies by nature, and lopsided where the
    // mesh ends inside the lattice.
    survey.unsmoothed = survey.amplification = survey.drift = 0;
    survey.strength = {};
    survey.coarse = true;
    addGridLevels(survey, true);
  }

  void addAggregation() {
    auto hierarchy = request_.hierarchy;
    if (hierarchy.is_null()) {
      Teuchos::ParameterList options;
      // Aggregates must not cross a jump in the coefficients, but their smoothing must see it.
      options.set("sa: use filtered matrix", false);
      options.set("aggregation: drop tol", 0.02).set("coarse: max size", 400 * parts);
      options.setParameters(request_.mueLu);
      hierarchy = Multigrid<MV>::hierarchy(stack_.matrix(), {request_.unknownsPerNode, parts == 2},
                                           request_.nearNull, false, options);
    }
    for (const auto& level : Multigrid<MV>::levelsOf(hierarchy)) {
      const Prolongation<MV> P(level.prolongators);
      const bool theirsServes =
          request_.hierarchy.is_null() && !storedMatrix<MV>(level.matrix).is_null();
      const Stored coarse =
          theirsServes ? storedMatrix<MV>(level.matrix) : P.galerkinProduct(stack_.matrix());
      if (coarse.is_null()) break;
      stack_.descend(chooseSmoothing(request_.smoothing, SmootherKind::Ilu), P, coarse);
    }
  }

  const MultilevelRequest<MV>& request_;
  LevelStack<Scalar, MV> stack_;
};

}  // namespace TwoGrid::detail
