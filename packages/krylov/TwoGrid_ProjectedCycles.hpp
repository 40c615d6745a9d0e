#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "TwoGrid_Cycle.hpp"
#include "TwoGrid_HarmWatch.hpp"
#include "TwoGrid_Iterate.hpp"

namespace TwoGrid::detail {

// The residual norm at which cycle icyc of ncyc stops: the further of an equal share of the orders
// of magnitude left, and icyc/ncyc of the whole way from r0.
inline double cycleTarget(int icyc, int ncyc, double r0, double r, double goal) {
  // The true residual ended just short of the estimate's word; leave a margin this time.
  if (icyc > ncyc) return goal / 2;
  const double equalShare = r * std::pow(goal / r, 1.0 / (ncyc - icyc + 1));
  const double onSchedule = r0 * std::pow(goal / r0, static_cast<double>(icyc) / ncyc);
  return std::min(equalShare, onSchedule);
}

// What is projected over between cycles.
template <class Space>
struct Deflation {
  const Subspace<Space>* subspace = nullptr;  // none: the method is merely restarted
  typename Space::Vectors guess;              // if not empty, it joins the first projection
  std::int64_t budget = std::numeric_limits<std::int64_t>::max();  // of iterations
  bool watched = false;                                            // for harm

  void project(Operator<Space>& A, bool first, const typename Space::Vectors& r,
               const typename Space::Vectors& correction) const {
    if (first && columnCount(guess) > 0) return subspace->projectWith(A, guess, r, correction);
    subspace->project(A.space(), r, correction);
  }
};

enum class CyclesEnd {
  Stopped,     // by the monitor
  Harmful,     // the space does harm
  OverBudget,  // checked between cycles
};

// The loop of GMRES(m)-Proj(k), BiCGStab(ncyc)-Proj(k) and IDR(ncyc)-Proj(k): project, run a cycle,
// and repeat until the monitor stops. With ncyc = 0 every cycle aims at the goal and sets its own
// length, as GMRES does.
template <class Space>
CyclesEnd projectedCycles(System<Space>& system, Cycle<Space>& cycle, int ncyc,
                          const Deflation<Space>& deflation, Iterate<Space>& iterate,
                          Monitor& monitor) {
  const auto correction = system.space().zeros("correction");
  const double r0 = iterate.residualNorm();
  const std::int64_t iterationsBefore = monitor.iterations();
  // A goal below rounding level would leave no schedule to speak of.
  const double goal = std::max(monitor.target(), epsilon * iterate.bNorm() / 16);
  std::optional<HarmWatch<Space>> watch;
  if (deflation.subspace != nullptr && deflation.watched) {
    watch.emplace(system.space(), *deflation.subspace);
  }
  for (int icyc = 1; !monitor.stopped(); ++icyc) {
    if (monitor.iterations() - iterationsBefore > deflation.budget) return CyclesEnd::OverBudget;
    if (watch && watch->harmful()) return CyclesEnd::Harmful;
    if (deflation.subspace != nullptr) {
      deflation.project(system.A, icyc == 1, iterate.residual(), correction);
      if (watch) watch->beforeProjection(iterate.residual(), iterate.residualNorm(), correction);
      iterate.advance(correction);
      monitor.afterProjection(iterate.residualNorm());
      if (monitor.stopped()) break;
    }

    const double r = iterate.residualNorm();
    const double target = ncyc > 0 ? cycleTarget(icyc, ncyc, r0, r, goal) : monitor.target();
    const CycleReport report = cycle.run(iterate.residual(), r, target, correction, monitor);
    if (report.failure != Reason::Divergence) iterate.advance(correction);
    if (report.failure) iterate.returnToBest();
    monitor.afterCycle(report, iterate.residualNorm());
    // A preconditioner that varies shows itself by making the estimate false.
    if (monitor.drifted()) system.flexible = true;
    if (watch && !report.failure && !monitor.drifted()) {
      watch->afterCycle(r, correction, iterate.residual());
    }
  }
  return CyclesEnd::Stopped;
}

}  // namespace TwoGrid::detail
