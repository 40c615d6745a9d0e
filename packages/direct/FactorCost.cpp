#include "TwoGrid/direct/FactorCost.hpp"

#include <algorithm>
#include <limits>

namespace TwoGrid::detail {

namespace {
constexpr double never = std::numeric_limits<double>::infinity();
}  // namespace

Sparsity Sparsity::ofStencil(const StencilExtent& extent, bool complex) {
  const auto unknowns = static_cast<double>(extent.grid.unknowns());
  double rowLength = extent.grid.components;
  for (int d = 0; d < directions; ++d)
    rowLength *= std::min(2 * extent.radius[d] + 1, extent.grid.size[d]);
  return {unknowns, unknowns * rowLength, complex, 0, extent};
}

StencilExtent Sparsity::extent() const {
  if (grid) return *grid;
  return {{{static_cast<int>(unknowns), 1, 1}, 1}, {static_cast<int>(bandwidth), 0, 0}, {}};
}

std::vector<RankedSolver> rankDirectSolvers(const Sparsity& sparsity) {
  std::vector<RankedSolver> ranked;
  // All number their unknowns with an int.
  if (sparsity.unknowns > std::numeric_limits<int>::max()) return ranked;
  for (std::size_t row = 0; row < directSolverModels().size(); ++row) {
    if (const auto cost = directSolverModels()[row]->cost(sparsity)) ranked.push_back({row, *cost});
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const auto& a, const auto& b) { return a.cost.time < b.cost.time; });
  return ranked;
}

FactorCost fastestFactorisation(const Sparsity& sparsity) {
  const std::vector<RankedSolver> ranked = rankDirectSolvers(sparsity);
  return ranked.empty() ? FactorCost{never, never, never} : ranked.front().cost;
}

double leastFactorBytes(const Sparsity& sparsity) {
  double least = never;
  for (const RankedSolver& solver : rankDirectSolvers(sparsity))
    least = std::min(least, solver.cost.bytes);
  return least;
}

}  // namespace TwoGrid::detail
