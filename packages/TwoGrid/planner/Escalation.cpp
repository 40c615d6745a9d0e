#include "TwoGrid/planner/Escalation.hpp"

#include <algorithm>
#include <optional>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

Escalation::Escalation(const Request& request, const UsersChoices& choices,
                       const std::function<Situation()>& situation)
    : automatic_(request.isAutomatic()),
      system_(request.system),
      choices_(choices),
      bestPreconditioner_(request.strategy.preconditioner) {
  if (!automatic_) {
    candidates_.push_back({request.strategy});
    return;
  }
  std::optional<InputError> firstRefusal;
  for (const Candidate& listed : candidatesFor(request, choices, situation())) {
    try {
      resolve(listed.strategy, system_, choices.given);
      candidates_.push_back(listed);
    } catch (const InputError& refusal) {
      if (!firstRefusal) firstRefusal = refusal;
    }
  }
  if (candidates_.empty()) throw InputError(firstRefusal->what());
  candidates_.back().minimumRate = {};
  asPlanned_ = candidates_;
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

bool Escalation::discard() {
  if (candidates_.size() == 1 || (position_ == 0 && !candidate().optional)) return false;
  candidates_.erase(candidates_.begin() + static_cast<std::ptrdiff_t>(position_));
  candidates_.back().minimumRate = {};
  moveTo(std::min(position_, candidates_.size() - 1));
  return true;
}

bool Escalation::advance(double rate) {
  if (position_ + 1 == candidates_.size()) return false;
  ++abandoned_;
  const Recipe& M = candidate().strategy.preconditioner;
  const double rateForTheWork =
      rate / (hasDirectSolve(M) ? thresholds::costOfMultilevelIteration : 1);
  if (rateForTheWork > bestRate_) {
    bestRate_ = rateForTheWork;
    bestPreconditioner_ = M;
  }
  moveTo(position_ + 1);
  return true;
}

void Escalation::moveTo(std::size_t position) {
  position_ = position;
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

}  // namespace TwoGrid::detail
