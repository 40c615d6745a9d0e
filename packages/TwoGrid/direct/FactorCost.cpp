#include "TwoGrid/direct/FactorCost.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/direct/frontal/Dissection.hpp"
#include "TwoGrid/direct/ordering/Ordering.hpp"
#include "TwoGrid/kernels/Block.hpp"

namespace TwoGrid::detail {

namespace {

// The constants are fitted to linear and quadratic elements, ordered by minimum degree in the plane
// and by METIS in 3-D. Longer rows come from more unknowns a node, which thicken separators and
// leave a smaller graph to order.
Fill guessedFill(const Sparsity& sparsity) {
  const double n = sparsity.unknowns;
  const double rowLength = sparsity.entries / std::max(n, 1.0);
  const double perNode = std::max(rowLength / (sparsity.solid ? 14 : 10), 0.5);
  const double thickness = std::sqrt(perNode);
  const double separator = sparsity.solid ? std::cbrt(n * n * thickness) : std::sqrt(n * thickness);
  const double square = separator * separator;
  const double entries = square * (sparsity.solid ? 16 : 6 * std::log2(n + 1));
  constexpr double slowerOnNetworks = 20;
  const double kept = n / std::max(perNode * perNode, 1.0);
  return {std::min(square * separator * (sparsity.solid ? 12 : 70), n * n * n),
          std::min(entries, n * n), 4 * square,
          nominal::graphTime(n, sparsity.entries) * (sparsity.expands ? slowerOnNetworks : 1) +
              (sparsity.solid ? nominal::metisTime(kept, kept * rowLength / perNode) : 0)};
}

}  // namespace

Fill fillOf(const Sparsity& sparsity) {
  if (sparsity.fill) return *sparsity.fill;
  return sparsity.grid ? fillOfDissection(*sparsity.grid) : guessedFill(sparsity);
}

bool canBeOrdered(const Sparsity& sparsity) {
  constexpr double mostEntries = 1 << 29;
  return haveOrdering() && sparsity.entries <= mostEntries;
}

FactorCost withOrdering(FactorCost cost, const Sparsity& sparsity) {
  cost.time += fillOf(sparsity).timeToOrder;
  cost.bytesAreLeast = !sparsity.grid && !sparsity.fill;
  if (cost.bytesAreLeast) cost.bytes = sparsity.entries * sparsity.scalarBytes();
  return cost;
}

double timeOfSolutions(const Sparsity& sparsity, const FactorUse& use, double solveTime,
                       bool singlePrecision) {
  // A coarsest level is solved once in each iteration of the cycle.
  if (use.solutions == 0) return nominal::cyclesToConverge * solveTime;
  // The factors are read once for a block of right-hand sides.
  const double solves = std::ceil(use.solutions / maxBlockSize) + (use.solutions - 1) / 10;
  const double iteration = nominal::iterationTime(
      {sparsity.entries, sparsity.unknowns, sparsity.complex, sparsity.forGpu}, 2);
  const double iterations = singlePrecision ? 2.5 : 1;
  return use.calls * iterations * (solves * solveTime + use.solutions * iteration);
}

std::vector<RankedSolver> rankDirectSolvers(const Sparsity& sparsity, const FactorUse& use) {
  std::vector<RankedSolver> ranked;
  // All number their unknowns with an int.
  if (sparsity.unknowns > std::numeric_limits<int>::max()) return ranked;
  for (std::size_t row = 0; row < directSolverModels().size(); ++row) {
    if (const auto cost = directSolverModels()[row]->cost(sparsity, use))
      ranked.push_back({row, *cost});
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const auto& a, const auto& b) { return a.cost.time < b.cost.time; });
  return ranked;
}

FactorCost fastestFactorisation(const Sparsity& sparsity, const FactorUse& use, double maxBytes) {
  for (const RankedSolver& solver : rankDirectSolvers(sparsity, use)) {
    if (solver.cost.bytes <= maxBytes) return solver.cost;
  }
  return {HUGE_VAL, HUGE_VAL, HUGE_VAL};
}

LuPrice priceOfLu(const Sparsity& sparsity, FactorUse use, double maxBytes) {
  // So many calls make it worth having factors in double precision.
  constexpr double many = 50;
  use.calls = 1;
  const double once = fastestFactorisation(sparsity, use, maxBytes).time;
  if (!std::isfinite(once)) return {once};
  use.calls += many;
  return {once, (fastestFactorisation(sparsity, use, maxBytes).time - once) / many};
}

}  // namespace TwoGrid::detail
