#include "TwoGrid_Monitor.hpp"

#include <cmath>
#include <utility>

namespace TwoGrid::detail {
namespace {

// A cycle that lowers the residual by less than this fraction is idle.
constexpr double leastProgress = 1e-6;
// Idle cycles in a row that end a solve. One that fails outright counts as several.
constexpr int patience = 10;
constexpr int costOfFailure = 4;
// So many of them that promised progress put the blame on rounding.
constexpr int promisesThatBlameRounding = 3;

}  // namespace

Monitor::Monitor(StoppingRule rule, const std::int64_t& productCounter, ProgressCallback callback,
                 int rightHandSide)
    : rule_(rule),
      productCounter_(productCounter),
      productsBefore_(productCounter),
      callback_(std::move(callback)),
      rightHandSide_(rightHandSide) {}

void Monitor::start(double bNorm, double residualNorm) {
  bNorm_ = bNorm;
  judge(Progress::Event::Start, residualNorm);
}

void Monitor::afterIteration(double estimate) {
  ++outcome_.iterations;
  if (!stopped()) record(Progress::Event::Iteration, estimate);
}

void Monitor::afterProjection(double residualNorm) {
  judge(Progress::Event::Projection, residualNorm);
}

void Monitor::afterCycle(const CycleReport& report, double residualNorm) {
  ++outcome_.cycles;
  watchProgress(report, residualNorm);
  judge(Progress::Event::Cycle, residualNorm);
  if (converged()) return;
  if (report.failure == Reason::NotFinite) {
    stop(Reason::NotFinite);
  } else if (!stopped() && idleCycles_ >= patience) {
    const bool rounding = brokenPromises_ >= promisesThatBlameRounding;
    stop(report.failure.value_or(rounding ? Reason::ToleranceUnreachable : Reason::Stagnation));
  }
}

void Monitor::watchProgress(const CycleReport& report, double residualNorm) {
  const double before = residualNorm_;
  const bool promised = !report.failure && report.estimate < (1 - leastProgress) * before;
  const bool keptHalfOfIt = residualNorm <= std::sqrt(before * report.estimate);
  drifted_ = promised && (!keptHalfOfIt || residualNorm > 2 * report.estimate);
  if (!lowestAfterCycle_ || residualNorm < (1 - leastProgress) * *lowestAfterCycle_) {
    lowestAfterCycle_ = residualNorm;
    idleCycles_ = 0;
    brokenPromises_ = 0;
    return;
  }
  idleCycles_ += report.failure ? costOfFailure : 1;
  if (drifted_) ++brokenPromises_;
}

void Monitor::judge(Progress::Event event, double residualNorm) {
  residualNorm_ = residualNorm;
  record(event, residualNorm);
  if (!std::isfinite(residualNorm) || !std::isfinite(bNorm_)) {
    stop(Reason::NotFinite);
  } else if (relative(residualNorm) <= rule_.tolerance) {
    stop(Reason::Converged);
  } else if (!mayIterate()) {
    stop(Reason::IterationLimit);
  }
}

bool Monitor::stalled() const {
  return stopped() && !converged() && reason_ != Reason::IterationLimit &&
         reason_ != Reason::NotFinite;
}

void Monitor::resume(double residualNorm) {
  reason_.reset();
  residualNorm_ = residualNorm;
  lowestAfterCycle_.reset();
  idleCycles_ = 0;
  brokenPromises_ = 0;
}

void Monitor::record(Progress::Event event, double residualNorm) const {
  if (!callback_) return;
  callback_({event, rightHandSide_, outcome_.iterations, productCounter_ - productsBefore_,
             relative(residualNorm)});
}

Outcome Monitor::outcome(double residualNorm) const {
  Outcome outcome = outcome_;
  outcome.reason = reason_.value_or(Reason::Stagnation);
  outcome.converged = converged();
  outcome.residual = relative(residualNorm);
  outcome.products = productCounter_ - productsBefore_;
  return outcome;
}

}  // namespace TwoGrid::detail
