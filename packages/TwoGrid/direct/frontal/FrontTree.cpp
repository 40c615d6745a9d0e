#include "TwoGrid/direct/frontal/FrontTree.hpp"

#include <algorithm>

#include "TwoGrid/core/NominalRates.hpp"

namespace TwoGrid::detail {

std::pair<int, int> FrontTree::positionsOf(int rank) const {
  int first = 0;
  int count = 0;
  for (const Front& front : fronts) {
    if (front.rank <= rank) (front.rank < rank ? first : count) += front.pivots;
  }
  return {first, count};
}

Fill FrontTree::fill() const {
  Fill total;
  // The Schur complements on FrontalLu's stack, and those among them that wait for each front.
  double stack = 0;
  std::vector<double> waiting(fronts.size());
  double largest = 0;
  for (std::size_t f = fronts.size(); f-- > 0;) {
    const Front& front = fronts[f];
    const Fill own = fillOfFront(front.pivots, front.borderSize);
    stack += own.workspace - waiting[f];
    if (front.parent >= 0) waiting[front.parent] += own.workspace;
    total = {total.flops + own.flops, total.entries + own.entries,
             std::max(total.workspace, stack)};
    largest = std::max<double>(largest, front.size());
  }
  total.workspace += largest * largest;
  return total;
}

double FrontTree::bytes() const {
  return static_cast<double>(fronts.size() * sizeof(Front) +
                             (borders.size() + positions.size() + frontAt.size()) * sizeof(int));
}

Fill fillOfFront(double pivots, double border) {
  return {2 * pivots * (pivots * pivots / 3 + pivots * border + border * border),
          pivots * (pivots + 2 * border), border * border};
}

FactorCost frontalCostIn(bool singlePrecision, const Fill& fill, const Sparsity& sparsity,
                         const FactorUse& use) {
  const double share = sparsity.symmetric ? 0.5 : 1;
  const double precision = singlePrecision ? 0.5 : 1;
  const double scalar = precision * sparsity.scalarBytes();
  const double flops = share * fill.flops * (sparsity.complex ? 4 : 1);
  // Only the lower half of a symmetric front is stacked, but all of it is worked in.
  const double bytes = scalar * (share * fill.entries + (1 + share) / 2 * fill.workspace) +
                       share * sparsity.entries * (scalar + 2 * sizeof(int));
  // Small fronts spend their time on each pivot, and not in arithmetic.
  const double pivots = (sparsity.complex ? 2 : 1) * sparsity.unknowns;
  const double solve = scalar * fill.entries / nominal::bytesPerSecond + 6e-8 * pivots;
  const double factoring = precision * flops / nominal::flopsPerSecond +
                           bytes / nominal::freshBytesPerSecond + 2.5e-7 * pivots +
                           1e-8 * sparsity.entries + 1e-4;
  const double trial = (singlePrecision ? 1.5 : 1) * solve;
  return {flops, bytes, factoring + trial + timeOfSolutions(sparsity, use, solve, singlePrecision),
          false, singlePrecision};
}

FactorCost frontalCost(const Fill& fill, const Sparsity& sparsity, const FactorUse& use) {
  const FactorCost exact = frontalCostIn(false, fill, sparsity, use);
  const FactorCost single = frontalCostIn(true, fill, sparsity, use);
  return use.flexible && isWorthRounding(single, exact) ? single : exact;
}

}  // namespace TwoGrid::detail
