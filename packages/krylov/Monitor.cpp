#include "TwoGrid/krylov/Monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace TwoGrid::detail {
namespace {

// A cycle that lowers the residual by less than this fraction is idle.
constexpr double leastProgress = 1e-6;
// Idle cycles in a row that end a solve. One that fails outright counts as several.
constexpr int maxIdleCycles = 10;
constexpr int costOfFailure = 4;
// If the method's estimate claimed progress in this many idle cycles, rounding is taken to be the
// cause.
constexpr int driftsThatMeanRounding = 3;

}  // namespace

Monitor::Monitor(StoppingRule rule, const std::int64_t& productCounter, MonitorHooks hooks,
                 int rightHandSide)
    : rule_(rule),
      productCounter_(productCounter),
      productsBefore_(productCounter),
      hooks_(std::move(hooks)),
      rightHandSide_(rightHandSide) {}

void Monitor::start(double bNorm, double residualNorm) {
  bNorm_ = bNorm;
  scale_ = rule_.scale == ResidualScale::InitialResidual ? residualNorm
           : rule_.scale == ResidualScale::None          ? rule_.unit
                                                         : bNorm;
  target_ = rule_.tolerance * scale_;
  checkStopping(Progress::Event::Start, residualNorm);
}

void Monitor::afterIteration(double estimate) {
  ++outcome_.iterations;
  // Once the system is solved, GMRES-DR may run on for its eigenvectors.
  if (stopped()) {
    if (hooks_.halt && !halted_) halted_ = hooks_.halt(nullptr);
    return;
  }
  record(Progress::Event::Iteration, estimate);
  minimumRate_.afterIteration(estimate, target_);
}

void Monitor::afterProjection(double residualNorm) {
  checkStopping(Progress::Event::Projection, residualNorm);
}

void Monitor::afterCycle(const CycleReport& report, double residualNorm) {
  ++outcome_.cycles;
  watchProgress(report, residualNorm);
  checkStopping(Progress::Event::Cycle, residualNorm);
  if (converged() || halted_) return;
  if (report.failure == Reason::NotFinite) {
    stop(Reason::NotFinite);
  } else if (!stopped() && idleCycles_ >= maxIdleCycles) {
    const bool rounding = driftedCycles_ >= driftsThatMeanRounding;
    stop(report.failure.value_or(rounding ? Reason::ToleranceUnreachable : Reason::Stagnation));
  }
}

void Monitor::watchProgress(const CycleReport& report, double residualNorm) {
  const double before = residualNorm_;
  const bool promised = !report.failure && report.estimate < (1 - leastProgress) * before;
  const bool achievedHalf = residualNorm <= std::sqrt(before * report.estimate);
  drifted_ = promised && (!achievedHalf || residualNorm > 2 * report.estimate);
  if (!lowestAfterCycle_ || residualNorm < (1 - leastProgress) * *lowestAfterCycle_) {
    lowestAfterCycle_ = residualNorm;
    idleCycles_ = 0;
    driftedCycles_ = 0;
    return;
  }
  idleCycles_ += report.failure ? costOfFailure : 1;
  if (drifted_) ++driftedCycles_;
}

void Monitor::checkStopping(Progress::Event event, double residualNorm) {
  residualNorm_ = residualNorm;
  const Progress progress = record(event, residualNorm);
  if (!std::isfinite(residualNorm) || !std::isfinite(bNorm_)) return stop(Reason::NotFinite);
  if (relative(residualNorm, scale_) <= rule_.tolerance) {
    if (!hooks_.accept || hooks_.accept(progress)) return stop(Reason::Converged);
    if (residualNorm == 0) halted_ = Reason::StatusTest;
    target_ = std::min(target_, residualNorm / 10);
  }
  if (halted_) return stop(*halted_);
  if (outcome_.iterations >= rule_.maxIterations) return stop(Reason::IterationLimit);
  if (tooSlow()) stop(Reason::Stagnation);
}

bool Monitor::stalled() const {
  return !tooSlow() && (reason_ == Reason::Stagnation || reason_ == Reason::ToleranceUnreachable ||
                        reason_ == Reason::Breakdown || reason_ == Reason::Divergence);
}

void Monitor::resume(double residualNorm) {
  reason_.reset();
  residualNorm_ = residualNorm;
  lowestAfterCycle_.reset();
  idleCycles_ = 0;
  driftedCycles_ = 0;
}

Progress Monitor::record(Progress::Event event, double residualNorm) {
  const Progress progress{event, rightHandSide_, outcome_.iterations, products(),
                          relative(residualNorm, bNorm_)};
  if (hooks_.progress) hooks_.progress(progress);
  if (hooks_.halt && !halted_) halted_ = hooks_.halt(&progress);
  return progress;
}

Outcome Monitor::outcome(double residualNorm) const {
  Outcome outcome = outcome_;
  outcome.reason = reason_.value_or(Reason::Stagnation);
  outcome.converged = converged();
  outcome.residual = relative(residualNorm, bNorm_);
  outcome.achievedTolerance = relative(residualNorm, scale_);
  outcome.products = products();
  return outcome;
}

}  // namespace TwoGrid::detail
