#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "TwoGrid/deflation/CorrectionRecycler.hpp"
#include "TwoGrid/deflation/HarmDetector.hpp"
#include "TwoGrid/krylov/Iterate.hpp"
#include "TwoGrid/krylov/KrylovMethod.hpp"
#include "TwoGrid/krylov/Lockstep.hpp"

// The paper's phase 3: GMRES(m)-Proj(k), BiCGStab(ncyc)-Proj(k) and IDR(ncyc)-Proj(k).
//
//   for icyc = 1, 2, ... until the monitor stops:
//     x += the projection of r over the k vectors;  r = b - A x      project()
//     run the Krylov method on A d = r, down to cycleTarget()        runCycles()
//     x += d;  r = b - A x                                           endCycle()
namespace TwoGrid::detail {

// The residual norm at which cycle icyc of ncyc stops: the further of an equal share of the orders
// of magnitude left, and icyc/ncyc of the whole way from r0.
inline double cycleTarget(int icyc, int ncyc, double r0, double r, double goal) {
  // The last planned cycle met the goal by its estimate but not in truth, so leave a margin.
  if (icyc > ncyc) return goal / 2;
  const double equalShare = r * std::pow(goal / r, 1.0 / (ncyc - icyc + 1));
  const double onSchedule = r0 * std::pow(goal / r0, static_cast<double>(icyc) / ncyc);
  return std::min(equalShare, onSchedule);
}

// What is projected over between cycles.
template <class Space>
struct Deflation {
  const Subspace<Space>* subspace = nullptr;  // none: the method is merely restarted
  std::int64_t budget = std::numeric_limits<std::int64_t>::max();  // of iterations
  bool detectsHarm = false;
  CorrectionRecycler<Space>* recycler = nullptr;
};

enum class CyclesEnd {
  Stopped,     // by the monitor
  Harmful,     // the space does harm
  OverBudget,  // checked between cycles
};

// One right-hand side on its way through the cycles.
template <class Space>
struct ActiveSolve {
  KrylovMethod<Space>& cycle;
  Iterate<Space>& iterate;
  Monitor& monitor;
  typename Space::Vectors guess;  // if not empty, it joins the first projection
  std::optional<CyclesEnd> end{};

  double r0 = iterate.norms().minimised;
  std::int64_t iterationsBefore = monitor.iterations();
  std::optional<HarmDetector<Space>> harmDetector{};
};

// Runs that loop for up to maxBlockSize right-hand sides together. With ncyc = 0 every cycle aims
// at the final tolerance and sets its own length, as GMRES does.
template <class Space>
class ProjectedCycles {
 public:
  ProjectedCycles(Preconditioned<Space>& system, int ncyc, const Deflation<Space>& deflation)
      : system_(system), space_(system.space()), ncyc_(ncyc), deflation_(deflation) {}

  void run(std::vector<ActiveSolve<Space>>& solves) {
    corrections_ = space_.workVectors("corrections", static_cast<int>(solves.size()));
    for (ActiveSolve<Space>& solving : solves) {
      if (deflation_.detectsHarm) solving.harmDetector.emplace(space_, *deflation_.subspace);
      active_.push_back(&solving);
    }
    for (int icyc = 1; removeFinished(true); ++icyc) {
      if (deflation_.subspace != nullptr) project();
      if (removeFinished(false)) runCycles(icyc);
    }
  }

 private:
  // True if any are left.
  bool removeFinished(bool afterCycle) {
    const auto finished = [&](ActiveSolve<Space>* solving) {
      if (solving->monitor.stopped()) {
        solving->end = CyclesEnd::Stopped;
      } else if (afterCycle &&
                 solving->monitor.iterations() - solving->iterationsBefore > deflation_.budget) {
        solving->end = CyclesEnd::OverBudget;
      } else if (solving->harmDetector && solving->harmDetector->harmful()) {
        solving->end = CyclesEnd::Harmful;
      }
      return solving->end.has_value();
    };
    active_.erase(std::remove_if(active_.begin(), active_.end(), finished), active_.end());
    return !active_.empty();
  }

  int count() const { return static_cast<int>(active_.size()); }

  void project() {
    const auto X = columns(corrections_, 0, count());
    for (int j = 0; j < count(); ++j) space_.copy(column(X, j), active_[j]->iterate.residual());
    deflation_.subspace->project(space_, X, X);
    for (int j = 0; j < count(); ++j) {
      ActiveSolve<Space>& solving = *active_[j];
      Iterate<Space>& iterate = solving.iterate;
      const CountProducts counting(solving.monitor);
      if (columnCount(solving.guess) > 0) {
        deflation_.subspace->projectWith(iterate.A(), solving.guess, iterate.residual(),
                                         column(X, j));
        solving.guess = {};
      }
      if (solving.harmDetector)
        solving.harmDetector->beforeProjection(iterate.residual(), iterate.norms().minimised,
                                               column(X, j));
      iterate.advance(column(X, j));
      solving.monitor.afterProjection(iterate.norms());
    }
  }

  void runCycles(int icyc) {
    Lockstep<Space> lockstep(system_);
    for (int j = 0; j < count(); ++j) {
      ActiveSolve<Space>& solving = *active_[j];
      const double r = solving.iterate.norms().minimised;
      // A goal below rounding level would make the first cycles' targets unreachable too.
      const double goal =
          std::max(solving.monitor.target(), epsilon * solving.iterate.normsOfB().whole.plain / 16);
      const double target =
          ncyc_ > 0 ? cycleTarget(icyc, ncyc_, solving.r0, r, goal) : solving.monitor.target();
      solving.cycle.start(solving.iterate.balancedResidual(), r, target, column(corrections_, j),
                          solving.monitor);
      lockstep.add(solving.cycle, solving.monitor);
    }
    lockstep.run();
    for (int j = 0; j < count(); ++j) endCycle(*active_[j], column(corrections_, j));
  }

  void endCycle(ActiveSolve<Space>& solving, const typename Space::Vectors& correction) {
    Iterate<Space>& iterate = solving.iterate;
    const CountProducts counting(solving.monitor);
    const double r = iterate.norms().minimised;
    const CycleReport report = solving.cycle.finish();
    if (report.failure != Reason::Divergence) iterate.advance(correction);
    if (report.failure) iterate.returnToBest();
    solving.monitor.afterCycle(report, iterate.norms());
    // A false estimate is the sign of a preconditioner that varies between uses.
    if (solving.monitor.drifted() && system_.mayTurnFlexible) system_.flexible = true;
    if (report.failure || solving.monitor.drifted()) return;
    if (solving.harmDetector) solving.harmDetector->afterCycle(r, correction, iterate.residual());
    if (deflation_.recycler != nullptr) deflation_.recycler->keep(correction);
  }

  Preconditioned<Space>& system_;
  Space& space_;
  int ncyc_;
  const Deflation<Space>& deflation_;
  typename Space::Vectors corrections_;
  std::vector<ActiveSolve<Space>*> active_;
};

}  // namespace TwoGrid::detail
