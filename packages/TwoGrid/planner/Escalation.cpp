#include "TwoGrid/planner/Escalation.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

using namespace thresholds;

namespace {

constexpr const char* forTheSolvesAhead = "factoring is cheapest for so many solves";

}  // namespace

Escalation::Escalation(const Request& request, const UsersChoices& choices,
                       const std::function<Situation()>& situation)
    : automatic_(request.isAutomatic()),
      system_(request.system),
      choices_(choices),
      memoryIsLimited_(request.resources.memoryLimit > 0),
      bestPreconditioner_(request.strategy.preconditioner) {
  if (!automatic_) {
    list({request.strategy});
    return;
  }
  std::optional<InputError> firstRefusal;
  for (const Candidate& listed : candidatesFor(request, choices, situation())) {
    try {
      resolve(listed.strategy, system_, choices.given);
      list(listed);
    } catch (const InputError& refusal) {
      if (!firstRefusal) firstRefusal = refusal;
    }
  }
  if (candidates_.empty()) throw InputError(firstRefusal->what());
  asPlanned_ = candidates_;
}

// An LU that may be in single precision is judged by the solve, with an exact one to follow.
// Only the test on the error in x would see a mode that such factors have lost.
void Escalation::list(const Candidate& candidate) {
  Candidate& listed = candidates_.emplace_back(candidate);
  if (!candidate.factors() || !choices_.testsError ||
      candidate.strategy.krylov.flexible != Choice::Yes)
    return;
  const Recipe& lu = candidate.strategy.preconditioner;
  listed.strategy.preconditioner = lu.with(options::untried, true);
  listed.minimumRate = roundedLuRate;
  Candidate& exact = candidates_.emplace_back(candidate);
  exact.strategy.preconditioner = lu.with(options::doubleFactors, true);
  exact.reason = "its factors in single precision were too rough";
  exact.budget.reset();
  exact.optional = true;
}

bool Escalation::beganAs(const Escalation& other) const {
  return std::equal(asPlanned_.begin(), asPlanned_.end(), other.asPlanned_.begin(),
                    other.asPlanned_.end(), [](const Candidate& a, const Candidate& b) {
                      return a.strategy.choices() == b.strategy.choices();
                    });
}

Strategy Escalation::strategy() const {
  return automatic_ ? resolve(candidate().strategy, system_, choices_.given) : candidate().strategy;
}

std::size_t Escalation::positionOfLu() const {
  std::size_t at = position_;
  while (at < candidates_.size() && !candidates_[at].factors()) ++at;
  return at > position_ && at < candidates_.size() && candidates_[at].budget ? at
                                                                             : candidates_.size();
}

double Escalation::priceOfLu(double calls) const {
  const std::size_t at = positionOfLu();
  return at < candidates_.size() ? candidates_[at].budget->price.of(calls) : HUGE_VAL;
}

bool Escalation::luCostsUnder(double seconds, const AnalyseLu& analyse, double calls) {
  if (positionOfLu() == candidates_.size() || !(priceOfLu(calls) <= seconds)) return false;
  LuBudget& budget = *candidates_[positionOfLu()].budget;
  if (!std::exchange(budget.measured, true)) budget.price = analyse();
  luIsTooLarge_ = !std::isfinite(budget.price.once);
  return !luIsTooLarge_ && budget.price.of(calls) <= seconds;
}

void Escalation::bringForward(std::size_t at) {
  const auto place = [&](std::size_t i) {
    return candidates_.begin() + static_cast<std::ptrdiff_t>(i);
  };
  candidates_[at].notes = candidate().notes;
  const bool pair = candidates_[at].strategy.preconditioner[options::untried];
  std::rotate(place(position_), place(at), place(at + (pair ? 2 : 1)));
}

double Escalation::timeOf(double iterations) const {
  return iterations * choices_.rightHandSides * candidate().cost.iteration;
}

double Escalation::priceToReplace(const Candidate& next, double wasted) const {
  const double trial =
      next.cost.time(0) + 2 * shortestWindow * choices_.rightHandSides * next.cost.iteration;
  return std::max(next.cost.time(choices_.rightHandSides), (wasted + trial) / mostWasted);
}

bool Escalation::luComesNext() const {
  const double wasted = wasted_ + candidate().cost.time(0) + timeOf(2 * shortestWindow);
  return positionOfLu() == position_ + 1 ||
         priceOfLu() <= priceToReplace(candidates_[position_ + 1], wasted);
}

void Escalation::review(const AnalyseLu& analyse) {
  const std::size_t at = positionOfLu();
  if (std::exchange(reviewed_, true) || at == candidates_.size()) return;
  const double worth = abandoned_ == 0 ? candidates_[at].budget->priceToComeFirst
                                       : priceToReplace(candidate(), wasted_);
  const double calls = abandoned_ == 0 ? choices_.calls : 1;
  if (!luCostsUnder(shortOfIterations_ ? HUGE_VAL : worth, analyse, calls)) return;
  if (abandoned_ == 0) {
    candidates_[at].reason = calls > 1 ? forTheSolvesAhead
                             : choices_.rightHandSides > 1
                                 ? "factoring is cheapest for these right-hand sides"
                                 : "factoring is cheapest";
  }
  if (calls > 1) before_ = {calls, HUGE_VAL, 1};
  bringForward(at);
}

bool Escalation::promote(const Outlook& outlook, const AnalyseLu& analyse) {
  if (!automatic_ || candidate().factors() || !candidate().optional) return false;
  const double worth = luShareOfFirstCandidate * outlook.calls * outlook.time;
  const auto levels =
      std::find_if(candidates_.begin() + static_cast<std::ptrdiff_t>(position_), candidates_.end(),
                   [](const Candidate& some) { return some.strategy.hasLevels(); });
  const double byLevels =
      demoted_ || levels == candidates_.end() || candidate().strategy.hasLevels()
          ? HUGE_VAL
          : levels->cost.time(outlook.calls * choices_.rightHandSides * outlook.fullness);
  const bool mayFactor =
      positionOfLu() < candidates_.size() && candidates_[positionOfLu()].budget->mayComeFirst;
  const bool factors = mayFactor && luCostsUnder(std::min(worth - leastTimeWorthSaving, byLevels),
                                                 analyse, outlook.calls);
  if (!factors && !(byLevels <= worth)) return false;
  const std::size_t at = factors ? positionOfLu() : levels - candidates_.begin();
  candidates_[at].reason =
      factors ? forTheSolvesAhead : "coarse levels repay their set-up over so many solves";
  bringForward(at);
  before_ = outlook;
  return true;
}

bool Escalation::demote(const Outlook& outlook) {
  if (!before_ || !candidate().strategy.hasLevels() || !hasNext() ||
      outlook.time / outlook.fullness <= before_->time / before_->fullness)
    return false;
  std::swap(candidates_[position_], candidates_[position_ + 1]);
  before_.reset();
  return demoted_ = true;
}

MinimumRate Escalation::minimumRate() const {
  MinimumRate rate = hasNext() ? candidate().minimumRate : MinimumRate{};
  if (rate.window == 0) return rate;
  // Only another preconditioner can save many iterations. A Krylov method gains by being left to
  // run.
  rate.heedsLimit = std::isfinite(priceOfLu()) || candidates_[position_ + 1].optional;
  if (!std::isfinite(priceOfLu())) return rate;
  const double affordable = priceOfLu() / timeOf(1);
  // Two windows pass before the first verdict, and a later candidate may want as many.
  const double mayWaste = mostWasted * priceOfLu() - wasted_ - candidate().cost.time(0);
  rate.window = static_cast<int>(
      std::clamp<double>(mayWaste / timeOf(4), std::min(shortestWindow, rate.window), rate.window));
  const double beforeLu = std::max<double>(affordable, 2 * rate.window);
  rate.allowed = luComesNext() ? beforeLu : std::min(rate.allowed, beforeLu);
  return rate;
}

bool Escalation::reprieves(const Attempt& attempt, const AnalyseLu& analyse) {
  const std::size_t at = positionOfLu();
  if (at == candidates_.size() || candidates_[at].budget->measured ||
      attempt.needed > mayUse(attempt.iterationsLeft) || priceOfLu() > timeOf(attempt.needed))
    return false;
  return !luCostsUnder(timeOf(attempt.needed), analyse) && attempt.needed <= minimumRate().allowed;
}

bool Escalation::discard() {
  if (candidates_.size() == 1 || (position_ == 0 && !candidate().optional)) return false;
  // Where factors that may be rounded cannot be had, exact ones cannot either.
  const bool pair = candidate().strategy.preconditioner[options::untried];
  if (pair && candidates_.size() == 2) return false;
  const auto first = candidates_.begin() + static_cast<std::ptrdiff_t>(position_);
  candidates_.erase(first, first + (pair ? 2 : 1));
  moveTo(std::min(position_, candidates_.size() - 1));
  return true;
}

bool Escalation::advance(const Attempt& attempt) {
  const bool wasExact = candidate().strategy.preconditioner[options::untried] && attempt.linear;
  const std::size_t next = position_ + (wasExact ? 2 : 1);
  if (next >= candidates_.size()) return false;
  ++abandoned_;
  wasted_ += candidate().cost.time(0) + timeOf(static_cast<double>(attempt.iterations));
  shortOfIterations_ = mayUse(attempt.iterationsLeft) < 2 * shortestWindow;
  const Recipe& M = candidate().strategy.preconditioner;
  const double rateForTheWork = attempt.rate / (hasDirectSolve(M) ? costOfMultilevelIteration : 1);
  if (rateForTheWork > bestRate_) {
    bestRate_ = rateForTheWork;
    bestPreconditioner_ = M;
  }
  moveTo(next);
  return true;
}

void Escalation::moveTo(std::size_t position) {
  position_ = position;
  before_.reset();
  reviewed_ = false;
  if (candidate().takesBestPreconditioner)
    candidates_[position].strategy.preconditioner = bestPreconditioner_;
}

std::string Escalation::describeChoice(const Strategy& inForce, const Recipe& built) const {
  if (!automatic_) return "";
  std::string line = text("chose ", strategyInWords(inForce, built, choices_.preconditioner),
                          ", because ", candidate().reason);
  if (abandoned_ > 0)
    line += text("; ", abandoned_,
                 abandoned_ == 1 ? " earlier choice was" : " earlier choices were", " too slow");
  return line;
}

std::vector<std::string> Escalation::notes() const {
  std::vector<std::string> lines = candidate().notes;
  if (luIsTooLarge_ && memoryIsLimited_) lines.emplace_back(noRoomForLu);
  return lines;
}

}  // namespace TwoGrid::detail
