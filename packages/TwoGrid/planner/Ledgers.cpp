#include "TwoGrid/planner/Ledgers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "TwoGrid/planner/Thresholds.hpp"

namespace TwoGrid::detail {

void LagLedger::renew() {
  fresh_ = {};
  debt_ = 0;
}

void LagLedger::recordLagged(const Effort& effort, double drift, double weight) {
  // A solve ends, on average, half an iteration past its tolerance.
  const double extra =
      weight * std::max(effort.iterations - fresh_.iterationsFor(effort.digits) - 0.5, 0.0);
  debt_ += extra;
  if (drift > 0) slope_ = extra / drift;
}

void LagLedger::recordFailure(double drift, double renewal) {
  if (drift > 0) slope_ = 2 * renewal / drift;
}

bool LagLedger::pays(double drift, double solves, double digits, double renewal) const {
  if (!fresh_.known()) return false;
  // Until that is measured, a drift of 1 is taken to double the iterations.
  const double slope = slope_ >= 0 ? slope_ : fresh_.iterationsFor(digits);
  return debt_ + solves * slope * drift < renewal;
}

MinimumRate LagLedger::minimumRate(double digits, double renewal) const {
  if (!fresh_.known()) return thresholds::patientRate;
  // The first verdict comes after two thirds of what new levels would take.
  const double third = fresh_.iterationsFor(digits) / 3;
  constexpr int leastWindow = 3;
  return {std::max(static_cast<int>(std::ceil(third)), leastWindow), third + renewal, true, true};
}

bool ProjectionLedger::admitsSolve() { return rest_ == 0 || --rest_ == 0; }

bool ProjectionLedger::record(double saved, double cost, double ofASolve) {
  balance_ = std::min(balance_ + saved - cost, ofASolve);
  if (balance_ >= -ofASolve) return true;
  constexpr int longestRest = 1024;
  balance_ = 0;
  rest_ = std::exchange(nextRest_, std::min(4 * nextRest_, longestRest));
  return false;
}

bool DeflationLedger::wantsToLearn(double iterations) const {
  return !closed_ && plain_ > 0 && lots_ < thresholds::mostLots && lots_ == lotsMeasured_ &&
         iterations >= thresholds::leastIterationsToLearn;
}

void DeflationLedger::recordLearning(int vectorsAdded) {
  ++lots_;
  closed_ = vectorsAdded == 0;
}

auto DeflationLedger::record(double timeOfADigit, bool deflated) -> Verdict {
  if (!deflated) {
    plain_ = last_ = timeOfADigit;
    return Verdict::Keep;
  }

  if (std::exchange(lotsMeasured_, lots_) < lots_) {
    closed_ = closed_ || timeOfADigit > (1 - thresholds::leastGainOfALot) * last_;
    last_ = timeOfADigit;
  }
  if (timeOfADigit < plain_) return Verdict::Keep;
  closed_ = true;
  return Verdict::Drop;
}

}  // namespace TwoGrid::detail
