#include "TwoGrid_Strategy.hpp"

#include <algorithm>
#include <optional>

#include "TwoGrid_Bindings.hpp"
#include "TwoGrid_Error.hpp"
#include "TwoGrid_Parameters.hpp"

namespace TwoGrid::detail {
namespace {

std::string asParameters(const Plan& plan) {
  std::string line = text("Method=", namesOf(plan.method).belos);
  for (auto item = plan.changes.begin(); item != plan.changes.end(); ++item) {
    line += text(", ", plan.changes.name(item), '=', toText(plan.changes.entry(item)).value_or(""));
  }
  return line;
}

}  // namespace

Strategy::Strategy(Method method, const Settings& settings, const UsersChoices& choices,
                   const std::function<Situation()>& situation)
    : automatic_(methodInForce(method, settings) == Method::Automatic),
      madeWith_(settings),
      choices_(choices) {
  if (!automatic_) {
    plans_.push_back({methodInForce(method, settings), {}, "", {}});
    return;
  }
  std::optional<InputError> firstRefusal;
  for (const Plan& candidate : plansFor(settings, choices, situation())) {
    try {
      settingsOf(candidate, settings);
      plans_.push_back(candidate);
      outline_ += asParameters(candidate) + ';';
    } catch (const InputError& refusal) {
      if (!firstRefusal) firstRefusal = refusal;
    }
  }
  if (plans_.empty()) throw InputError(firstRefusal->what());
  plans_.back().pace = {};
}

bool Strategy::suits(Method method, const Settings& settings, const UsersChoices& choices) const {
  if (methodInForce(method, settings) != Method::Automatic) return false;
  return automatic_ && choices == choices_ && shapeTheSame(Shapes::Plan, madeWith_, settings);
}

Settings Strategy::settings(const Settings& users) const {
  return automatic_ ? settingsOf(plan(), users) : users;
}

Settings Strategy::settingsOf(const Plan& plan, const Settings& users) const {
  Settings settings = withParameters(users, plan.changes);
  settings.method = plan.method;
  return resolve(settings, plan.method, choices_.given);
}

bool Strategy::discard() {
  if (plans_.size() == 1 || (position_ == 0 && !plan().optional)) return false;
  plans_.erase(plans_.begin() + static_cast<std::ptrdiff_t>(position_));
  plans_.back().pace = {};
  moveTo(std::min(position_, plans_.size() - 1));
  return true;
}

bool Strategy::advance(double rate) {
  if (position_ + 1 == plans_.size()) return false;
  ++abandoned_;
  // An iteration with a hierarchy costs several without.
  const bool costly = plan().changes.isParameter("Flexible Gmres");
  const double forTheWork = rate / (costly ? 5 : 1);
  if (forTheWork > bestRate_) {
    bestRate_ = forTheWork;
    bestPreconditioner_ = {};
    for (const char* name : {"Preconditioner", "Coarsening", "Coarse Grid", "Coarse Size",
                             "Smoother", "ILU Damping", "Num Unknown Groups"}) {
      if (plan().changes.isParameter(name))
        bestPreconditioner_.setEntry(name, plan().changes.getEntry(name));
    }
  }
  moveTo(position_ + 1);
  return true;
}

void Strategy::moveTo(std::size_t position) {
  position_ = position;
  if (plan().withBestPreconditioner) plans_[position].changes.setParameters(bestPreconditioner_);
}

std::string Strategy::account() const {
  if (!automatic_) return "";
  std::string line = "chose " + asParameters(plan());
  line += text(", because ", plan().why);
  if (abandoned_ > 0)
    line += text("; ", abandoned_,
                 abandoned_ == 1 ? " earlier choice was" : " earlier choices were", " too slow");
  return line;
}

}  // namespace TwoGrid::detail
