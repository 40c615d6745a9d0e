#include "TwoGrid/krylov/Monitor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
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

// The unbalanced part of a residual has settled if a cycle changes it by less than this share.
constexpr double settled = 0.01;
constexpr double negligibleBesideUnbalanced = 0.01;

// Once the equilibrated residual passes, the plain one may still be held up by rounding in large
// rows. The target then falls by at most the first factor at a time, so that this is soon seen. No
// luck in rounding closes a gap of the second.
constexpr double largestStep = 1e4;
constexpr double hopelessGap = 30;

// The further test is asked again after so large a fall, since x may have changed much by then.
constexpr double largestExcess = 1e10;

// A residual within this factor of the noise in the operator's products says no more about x.
constexpr double noiseMargin = 10;

}  // namespace

Monitor::Monitor(StoppingRule rule, const std::int64_t& productCounter, MonitorHooks hooks,
                 int rightHandSide)
    : rule_(rule),
      productCounter_(productCounter),
      productsBefore_(productCounter),
      hooks_(std::move(hooks)),
      rightHandSide_(rightHandSide) {}

void Monitor::start(const ResidualNorms& b, const ResidualNorms& r) {
  b_ = b.whole;
  scale_ = rule_.scale == ResidualScale::InitialResidual ? r.whole.plain
           : rule_.scale == ResidualScale::None          ? rule_.unit
                                                         : b_.plain;
  equilibratedScale_ = rule_.scale == ResidualScale::InitialResidual
                           ? r.whole.equilibrated
                           : b_.equilibrated * relative(scale_, b_.plain);
  target_ = rule_.tolerance * scale_;
  checkStopping(Progress::Event::Start, r);
}

double Monitor::scaleOverB() const {
  const double ratio = b_.equilibrated > 0 ? equilibratedScale_ / b_.equilibrated : 1;
  // A poor guess is no reason to ask less of x.
  return rule_.scale == ResidualScale::InitialResidual ? std::min(ratio, 1.0) : ratio;
}

// For b = 0 the iterate is a null vector, and its residual is rounding with nothing to compare to.
bool Monitor::meetsTolerance(const NormPair& r) const {
  return b_.plain == 0 || relative(r.plain, scale_) <= rule_.tolerance;
}

bool Monitor::meetsEquilibratedTolerance(const NormPair& r) const {
  // A NaN passes: the rows' scales are then unknown.
  return b_.plain == 0 ||
         !(relative(r.equilibrated, equilibratedScale_) > equilibratedAllowance * rule_.tolerance);
}

bool Monitor::passes(const NormPair& r) const {
  return meetsTolerance(r) && (!rule_.testsEquilibrated || meetsEquilibratedTolerance(r));
}

double Monitor::excessOver(const NormPair& r) const {
  const double equilibrated =
      rule_.testsEquilibrated ? r.equilibrated / equilibratedScale_ / equilibratedAllowance : 0;
  return std::max(r.plain / scale_, equilibrated) / rule_.tolerance;
}

bool Monitor::onlyLargeRowsFail(const NormPair& r) const {
  return rule_.testsEquilibrated && std::isfinite(r.equilibrated) &&
         meetsEquilibratedTolerance(r) && !meetsTolerance(r);
}

void Monitor::afterIteration(double estimate) {
  ++outcome_.iterations;
  // Once the system is solved, GMRES-DR may run on for its eigenvectors.
  if (stopped()) {
    if (hooks_.halt && !halted_) halted_ = hooks_.halt(nullptr);
    return;
  }
  record(Progress::Event::Iteration,
         unbalanced_ > 0 ? std::hypot(estimate, unbalanced_) : estimate);
  minimumRate_.afterIteration(estimate, target_, iterationsLeftInAll());
}

void Monitor::afterProjection(const ResidualNorms& r) {
  checkStopping(Progress::Event::Projection, r);
}

void Monitor::afterCycle(const CycleReport& report, const ResidualNorms& r) {
  ++outcome_.cycles;
  const bool halved = r.minimised <= residualNorm_ / 2;
  watchProgress(report, r.minimised);
  checkStopping(Progress::Event::Cycle, r);
  if (converged() || halted_) return;
  if (report.failure == Reason::NotFinite) {
    stop(Reason::NotFinite);
  } else if (!stopped() && drifted_ &&
             (isLostInNoise(r) || (!halved && onlyLargeRowsFail(r.whole) &&
                                   r.whole.plain > hopelessGap * rule_.tolerance * scale_))) {
    stop(Reason::ToleranceUnreachable);
  } else if (!stopped() && idleCycles_ >= maxIdleCycles) {
    const bool rounding = driftedCycles_ >= driftsThatMeanRounding;
    stop(report.failure.value_or(rounding ? Reason::ToleranceUnreachable : Reason::Stagnation));
    // What is left beside the unbalanced part no longer matters.
    if (looksUnbalanced_ && r.minimised <= negligibleBesideUnbalanced * r.unbalanced.plain)
      stop(Reason::Singular);
  }
}

bool Monitor::isLostInNoise(const ResidualNorms& r) {
  const double noise = noiseGauge_ ? noiseGauge_() : 0;
  if (noise > rule_.tolerance * scale_ && r.whole.plain <= noiseMargin * noise)
    noise_ = relative(noise, b_.plain);
  return noise_ > 0;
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
  // A cycle that should have gained many digits, as with an LU, leaves little doubt.
  constexpr double manyDigits = 1e-6;
  const int weight = drifted_ && report.estimate < manyDigits * before ? maxIdleCycles / 4 : 1;
  idleCycles_ += report.failure ? costOfFailure : weight;
  if (drifted_) driftedCycles_ += weight;
}

// The minimised norm has met its target, but the residual fails a test.
void Monitor::aimLower(const ResidualNorms& r) {
  double excess = excessOver(r.whole);
  if (onlyLargeRowsFail(r.whole)) excess = std::min(excess, largestStep);
  // An unbalanced part will not fall, and one more digit is enough to show that.
  if (!passes(r.unbalanced)) excess = std::min(excess, 5.0);
  target_ = r.minimised / (2 * excess);
}

void Monitor::checkStopping(Progress::Event event, const ResidualNorms& r) {
  residualNorm_ = r.minimised;
  const Progress progress = record(event, r.whole.plain);
  if (!std::isfinite(r.whole.plain) || !std::isfinite(r.minimised) || !std::isfinite(b_.plain))
    return stop(Reason::NotFinite);
  // If A is not symmetric, this part moves with x, and falls to zero when b is balanced.
  const double before = std::exchange(unbalanced_, r.unbalanced.plain);
  looksUnbalanced_ = unbalanced_ > 0 && !passes(r.unbalanced) &&
                     (r.minimised == 0 || std::abs(unbalanced_ - before) <= settled * unbalanced_);
  if (const double excess = excess_ && passes(r.whole) ? excess_() : 0; !(excess <= 1)) {
    target_ = r.minimised / (2 * std::min(largestExcess, excess));
  } else if (passes(r.whole)) {
    if (!hooks_.accept || hooks_.accept(progress)) return stop(Reason::Converged);
    if (r.minimised == 0) halted_ = Reason::StatusTest;
    target_ = std::min(target_, r.minimised / 10);
  } else if (r.minimised <= target_) {
    if (looksUnbalanced_) return stop(Reason::Singular);
    aimLower(r);
  }
  if (halted_) return stop(*halted_);
  if (outcome_.iterations >= rule_.maxIterations) return stop(Reason::IterationLimit);
  if (tooSlow()) stop(Reason::Stagnation);
}

bool Monitor::stalled() const {
  return !tooSlow() && noise_ == 0 &&
         (reason_ == Reason::Stagnation || reason_ == Reason::ToleranceUnreachable ||
          reason_ == Reason::Breakdown || reason_ == Reason::Divergence);
}

void Monitor::resume(double residualNorm) {
  reason_.reset();
  noise_ = 0;
  residualNorm_ = residualNorm;
  lowestAfterCycle_.reset();
  idleCycles_ = 0;
  driftedCycles_ = 0;
}

void Monitor::restart(const ResidualNorms& r) {
  target_ = rule_.tolerance * scale_;
  unbalanced_ = 0;
  minimumRate_ = {};
  checkStopping(Progress::Event::Projection, r);
}

Progress Monitor::record(Progress::Event event, double residualNorm) {
  const Progress progress{event, rightHandSide_, outcome_.iterations, products(),
                          relative(residualNorm, b_.plain)};
  if (hooks_.progress) hooks_.progress(progress);
  if (hooks_.halt && !halted_) halted_ = hooks_.halt(&progress);
  return progress;
}

Outcome Monitor::outcome(const ResidualNorms& r) const {
  Outcome outcome = outcome_;
  outcome.reason = reason_.value_or(Reason::Stagnation);
  outcome.converged = converged();
  outcome.residual = relative(r.whole.plain, b_.plain);
  outcome.equilibratedResidual = relative(r.whole.equilibrated, b_.equilibrated);
  outcome.achievedTolerance = relative(r.whole.plain, scale_);
  outcome.errorEstimate = std::numeric_limits<double>::quiet_NaN();
  outcome.products = products();
  return outcome;
}

}  // namespace TwoGrid::detail
