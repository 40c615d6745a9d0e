#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/bases/grid/SplineBasis.hpp"

// Geometric coarsening of a grid by cubic B-splines, with Galerkin coarse matrices P^T A P. For
// Helmholtz operators this is the higher-order deflation of Dwarka and Vuik (SIAM J. Sci. Comput.
// 42, 2020), carried through several levels. LevelPlan.hpp decides how far to coarsen.
namespace TwoGrid::detail {

namespace options {
// Of the coarse splines, in each direction. Any that is left out is not coarsened.
inline constexpr Option<Grid> intervals{"Intervals"};
}  // namespace options

// A grid's basis as a recipe. It serves below a lattice too.
inline Recipe splinesOn(const Intervals& intervals, std::size_t count) {
  return Recipe{bases::grid}.with(options::intervals, {intervals.data(), intervals.data() + count});
}

// Keeps so many intervals of each line, as evenly as it can.
template <class Scalar, class MV>
class GridBasis final : public SplineBasis<Scalar, MV> {
 public:
  using SplineBasis<Scalar, MV>::SplineBasis;

 private:
  SplineGrid splinesOf(const MatrixProperties& A) const override {
    SplineGrid splines = emptySplinesOn(A, splineDegree);
    for (int d = 0; d < directions; ++d)
      splines.lines.push_back(SplineLine::ofPoints(A.grid.size[d], A.periodic[d]));
    return splines;
  }

  SplineStep stepFrom(const SplineGrid& fine) const override {
    SplineStep step{{}, fine};
    const Grid wanted = this->recipe_[options::intervals];
    for (int d = 0; d < static_cast<int>(wanted.size()); ++d) {
      step.coarse.intervals[d] = static_cast<int>(wanted[d]);
      if (step.coarse.intervals[d] == fine.intervals[d]) continue;
      auto [coarse, line] = fine.lines[d].coarsened(step.coarse.intervals[d]);
      step.coarse.lines[d] = coarse;
      step.P.push_back({d, std::move(line)});
    }
    return step;
  }
};

// The cycles on a grid's spline levels, in single precision where that does no harm.
inline Recipe splineCycles(LevelRecipes levels, const Recipe& coarsest, const MatrixProperties& A,
                           bool scaleRows) {
  if (levels.empty()) return coarsest;
  Recipe& finest = levels.front().second;
  finest = finest.with(options::fromPoints, true);
  if (scaleRows) finest = finest.with(options::scaleRows, true);
  if (A.dirichletRows) finest = finest.with(options::withoutDirichletRows, true);
  if (!roundingIsHarmless(A)) return cyclesAbove(coarsest, levels);
  for (auto& [smoother, basis] : levels) basis = basis.with(options::roundEntries, true);
  const Recipe cycles = cyclesAbove(coarsest, levels);
  // Without absorption an eigenvalue may be as near zero as a vector's rounding errors are large.
  return A.absorbing ? Recipe{nodes::rounded, {cycles}} : cycles;
}

template <class Scalar, class MV>
class GridCoarsening : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::grid; }
  const char* words() const override { return "splines on the grid"; }
  Geometry needs() const override { return Geometry::GridSizes; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& context) const override {
    return costOfLevels(levels, A, planFor(levels, A, context));
  }

  Grid coarseGridFor(const Recipe& coarsening, const Grid& grid, int /*unknownsPerNode*/,
                     int eigenvectors) const override {
    if (coarsening.has(options::coarseGrid)) return coarsening[options::coarseGrid];
    return chooseCoarseGrid(grid, eigenvectors);
  }

  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& context) const override {
    const MatrixProperties& A = system.facts();
    const std::vector<Intervals> plan = planFor(multilevel(smoother, coarsening), A, context);
    LevelRecipes levels;
    for (std::size_t l = 0; l + 1 < plan.size(); ++l)
      levels.emplace_back(chooseSmoother(smoother, A, plan, l),
                          splinesOn(plan[l + 1], system.grid.size()));
    return splineCycles(levels, luOrElseIlu(smoother), A, coarsening[options::scaleRows]);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<GridBasis<Scalar, MV>>(recipe);
  }

  std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& coarsening,
                                                 const System<Scalar, MV>& system,
                                                 const CoarseProblemUse& use,
                                                 const Context& /*context*/) const override {
    return coarseProblemOfGrids<MV>(system.original(), system.given.coarseMatrix,
                                    coarsening[options::coarseGrid], system.grid, use.transfer);
  }

 private:
  // Waves and a "Coarse Grid" fix the coarsest level. Other levels give way to the memory limit.
  static std::vector<Intervals> planFor(const Recipe& levels, const MatrixProperties& A,
                                        const Context& context) {
    const Grid asked = levels.parts[BasisPart][options::coarseGrid];
    const std::vector<Intervals> plan = planLevels(A, asked, context.maxCoarsestBytes);
    const bool fits = costOfLevels(levels, A, plan).bytes <= context.maxBytes;
    return fits || A.isHelmholtz() || !asked.empty() ? plan : withCoarserFirstStep(plan);
  }
};

}  // namespace TwoGrid::detail
