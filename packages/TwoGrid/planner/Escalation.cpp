#include "TwoGrid/planner/Escalation.hpp"

#include <algorithm>
#include <optional>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/parameters/Parameters.hpp"

namespace TwoGrid::detail {
Escalation::Escalation(Method method, const Settings& settings, const UsersChoices& choices,
                       const std::function<Situation()>& situation)
    : automatic_(methodInForce(method, settings) == Method::Automatic),
      madeWith_(settings),
      choices_(choices) {
  if (!automatic_) {
    plans_.push_back({methodInForce(method, settings)});
    return;
  }
  std::optional<InputError> firstRefusal;
  for (const Plan& candidate : plansFor(settings, choices, situation())) {
    try {
      settingsOf(candidate, settings);
      plans_.push_back(candidate);

    } catch (const InputError& refusal) {
      if (!firstRefusal) firstRefusal = refusal;
    }
  }
  if (plans_.empty()) throw InputError(firstRefusal->what());
  plans_.back().minimumRate = {};
  firstPlans_ = plans_;
}

bool Escalation::beganAs(const Escalation& other) const {
  return std::equal(firstPlans_.begin(), firstPlans_.end(), other.firstPlans_.begin(),
                    other.firstPlans_.end(),
                    [](const Plan& a, const Plan& b) { return a.setsTheSameAs(b); });
}

bool Escalation::suits(Method method, const Settings& settings, const UsersChoices& choices) const {
  if (methodInForce(method, settings) != Method::Automatic) return false;
  return automatic_ && choices_.cover(choices) && agreeOn(Invalidates::Plan, madeWith_, settings);
}

Settings Escalation::settings(const Settings& users) const {
  return automatic_ ? settingsOf(plan(), users) : users;
}

Settings Escalation::settingsOf(const Plan& plan, const Settings& users) const {
  return resolve(plan.appliedTo(users), plan.method, choices_.given);
}

bool Escalation::discard() {
  if (plans_.size() == 1 || (position_ == 0 && !plan().optional)) return false;
  plans_.erase(plans_.begin() + static_cast<std::ptrdiff_t>(position_));
  plans_.back().minimumRate = {};
  moveTo(std::min(position_, plans_.size() - 1));
  return true;
}

bool Escalation::advance(double rate) {
  if (position_ + 1 == plans_.size()) return false;
  ++abandoned_;
  const bool costly = hasDirectSolve(plan().appliedTo(madeWith_).preconditioner);
  const double rateForTheWork = rate / (costly ? thresholds::costOfMultilevelIteration : 1);
  if (rateForTheWork > bestRate_) {
    bestRate_ = rateForTheWork;
    bestPreconditioner_ = plan().preconditioner;
  }
  moveTo(position_ + 1);
  return true;
}

void Escalation::moveTo(std::size_t position) {
  position_ = position;
  if (plan().takesBestPreconditioner) plans_[position].preconditioner = bestPreconditioner_;
}

std::string Escalation::describeChoice(const Settings& users) const {
  if (!automatic_) return "";
  std::string line = "chose " + plan().describeChangesTo(users);
  line += text(", because ", plan().reason);
  if (abandoned_ > 0)
    line += text("; ", abandoned_,
                 abandoned_ == 1 ? " earlier choice was" : " earlier choices were", " too slow");
  return line;
}

}  // namespace TwoGrid::detail
