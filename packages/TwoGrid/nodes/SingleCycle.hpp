#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/linalg/InOtherPrecision.hpp"
#include "TwoGrid/nodes/Multilevel.hpp"
#include "TwoGrid/nodes/VCycle.hpp"

// A hierarchy for vectors in single precision, which halves a cycle's traffic and doubles its
// lanes.
namespace TwoGrid::detail {

// Its A is null if some part has no such form.
template <class Space, class Single = typename Space::InSingle>
Level<Single> inSingle(Level<Space>& level) {
  Level<Single> rounded;
  rounded.P = level.P->inSingle();
  if (rounded.P) rounded.ownA = level.A->inSingle();
  if (rounded.ownA) rounded.smoother = level.smoother->inSingle(*rounded.ownA);
  if (!rounded.smoother) return rounded;
  rounded.A = rounded.ownA.get();
  if (!level.ownA) rounded.A->countUsesAs(*level.A);
  rounded.weights = inOtherPrecision<typename Single::Vectors>(level.weights);
  rounded.coupled = inOtherPrecision<typename Single::Vectors>(level.coupled);
  rounded.summary = level.summary;
  rounded.summary.precision = "single";
  return rounded;
}

// Collective. Makes the cycle and takes the coarsest solver, which keeps its own precision; or
// returns false, if some level has no such form. Vectors are scaled to `norm` and then rounded.
template <class Space, class Single = typename Space::InSingle>
bool runInSingle(Multilevel<Space>& built, std::vector<Level<Space>>& levels,
                 std::unique_ptr<Operator<Space>>& solver, double norm,
                 std::int64_t& coarseProducts) {
  Space& fine = levels.front().A->space();
  std::vector<Level<Single>> rounded;
  for (std::size_t l = 0; l + 1 < levels.size(); ++l) {
    rounded.push_back(inSingle(levels[l]));
    if (!onAllRanks(fine.comm(), rounded.back().A != nullptr)) return false;
  }
  using Widened = InOtherPrecision<Single, Space>;
  Single& coarsest = solver->space().inSingle();
  rounded.emplace_back().summary = levels.back().summary;
  if (levels.back().ownA)
    rounded.back().ownA = std::make_shared<Widened>(coarsest, levels.back().ownA);

  const auto cycle = std::make_shared<VCycle<Single>>(
      fine.inSingle(), std::move(rounded), std::make_unique<Widened>(coarsest, std::move(solver)),
      coarseProducts);
  auto outer = std::make_unique<InOtherPrecision<Space, Single>>(fine, cycle, norm);
  built.levels = [inner = cycle.get(), held = outer.get()] {
    std::vector<LevelSummary> rows = inner->summary();
    rows.front().bytes += held->workBytes();
    return rows;
  };
  built.cycle = std::move(outer);
  built.inexact = true;
  return true;
}

}  // namespace TwoGrid::detail
