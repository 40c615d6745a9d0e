#include "TwoGrid_Strategy.hpp"

#include "TwoGrid_Bindings.hpp"
#include "TwoGrid_Parameters.hpp"

namespace TwoGrid::detail {

Strategy::Strategy(Method method, const Settings& settings, const UsersChoices& choices,
                   const std::function<Situation()>& situation)
    : automatic_(methodInForce(method, settings) == Method::Automatic),
      madeWith_(settings),
      choices_(choices),
      plans_(automatic_ ? plansFor(settings, choices, situation())
                        : std::vector<Plan>{{methodInForce(method, settings), {}, "", {}}}) {}

bool Strategy::suits(Method method, const Settings& settings, const UsersChoices& choices) const {
  if (methodInForce(method, settings) != Method::Automatic) return false;
  return automatic_ && choices == choices_ && shapeTheSame(Shapes::Plan, madeWith_, settings);
}

Settings Strategy::settings(const Settings& users) const {
  if (!automatic_) return users;
  Settings settings = withParameters(users, plan().changes);
  settings.method = plan().method;
  return resolve(settings, plan().method, choices_.given);
}

bool Strategy::advance(std::optional<double> rate) {
  if (exhausted()) return false;
  abandoned_ += rate ? 1 : 0;
  // An iteration with a hierarchy costs several without.
  const bool costly = plan().changes.isParameter("Flexible Gmres");
  const double forTheWork = rate.value_or(0) / (costly ? 5 : 1);
  if (forTheWork > bestRate_) {
    bestRate_ = forTheWork;
    bestPreconditioner_ = {};
    for (const char* name : {"Preconditioner", "Coarsening", "Coarse Grid", "Smoother",
                             "ILU Damping", "Num Unknown Groups"}) {
      if (plan().changes.isParameter(name))
        bestPreconditioner_.setEntry(name, plan().changes.getEntry(name));
    }
  }
  Plan& next = plans_[++position_];
  if (next.withBestPreconditioner) {
    next.changes.setParameters(bestPreconditioner_);
    next.optional = bestPreconditioner_.isParameter("Preconditioner");
  }
  return true;
}

std::string Strategy::account() const {
  if (!automatic_) return "";
  std::string line = text("chose Method=", namesOf(plan().method).belos);
  const Teuchos::ParameterList& changes = plan().changes;
  for (auto item = changes.begin(); item != changes.end(); ++item) {
    line += text(", ", changes.name(item), '=', toText(changes.entry(item)).value_or(""));
  }
  line += text(", because ", plan().why);
  if (abandoned_ > 0)
    line += text("; ", abandoned_,
                 abandoned_ == 1 ? " earlier choice was" : " earlier choices were", " too slow");
  return line;
}

}  // namespace TwoGrid::detail
