#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/grid/SplineLevels.hpp"

// Geometric coarsening of a grid by cubic B-splines, with Galerkin coarse matrices P^T A P. For
// Helmholtz operators this is the higher-order deflation of Dwarka and Vuik (SIAM J. Sci. Comput.
// 42, 2020), carried through several levels. LevelPlan.hpp decides how far to coarsen.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class GridCoarsening : public Coarsening<Scalar, MV> {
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
    const auto plan = planLevels(properties, intervalsOfPoints(properties), request.coarseGrid,
                                 request.maxFactorBytes);
    std::vector<SplineStep> steps;
    for (std::size_t l = 0; l + 1 < plan.size(); ++l) {
      steps.push_back({coarsenLines(lines, plan[l], plan[l + 1]),
                       chooseSmoothing(request.smoothing, properties, plan, l)});
    }
    SplineLevels<Scalar, MV>(stack, properties, request, std::move(steps)).add();
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& /*layout*/, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    return coarseProblemOfGrids<MV>(A.original(), request.coarseMatrix, request.coarseGrid,
                                    request.grid, request.transfer);
  }
};

}  // namespace TwoGrid::detail
