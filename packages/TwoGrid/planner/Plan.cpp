#include "TwoGrid/planner/Plan.hpp"

#include "TwoGrid/parameters/Bindings.hpp"

namespace TwoGrid::detail {

namespace {

// Calls visit(parameter's name, its member of Settings, the plan's value) for all that a plan sets.
template <class Visit>
void forEachChoice(const Plan& plan, const Visit& visit) {
  const PreconditionerPlan& M = plan.preconditioner;
  visit("Coarsening", &Settings::coarsening, M.coarsening);
  visit("Num Unknown Groups", &Settings::groups, M.groups);
  visit("Coarse Size", &Settings::coarseSize, M.coarseSize);
  visit("Smoother", &Settings::smoother, M.smoother);
  visit("ILU Damping", &Settings::iluDamping, M.iluDamping);
  visit("Coarse Grid", &Settings::coarseGrid, M.coarseGrid);
  visit("Preconditioner", &Settings::preconditioner, M.kind);
  visit("Num Recycled Blocks", &Settings::vectors, plan.vectors);
  visit("Eigen Basis Size", &Settings::eigenBasis, plan.eigenBasis);
  visit("Improve While Solving", &Settings::improveWhileSolving, plan.improveWhileSolving);
  visit("Flexible Gmres", &Settings::flexible, plan.flexible);
  visit("Conjugate Gradients", &Settings::conjugateGradients, plan.conjugateGradients);
  visit("Num Blocks", &Settings::restart, plan.restart);
}

}  // namespace

Settings Plan::appliedTo(Settings users) const {
  const Settings defaults;
  // Any negative damping means automatic.
  if (users.iluDamping < 0) users.iluDamping = defaults.iluDamping;
  forEachChoice(*this, [&](const char* /*name*/, auto member, const auto& value) {
    if (users.*member == defaults.*member) users.*member = value;
  });
  users.method = method;
  return users;
}

std::string Plan::describeChangesTo(const Settings& users) const {
  const Settings before = Plan{}.appliedTo(users);
  const Settings applied = appliedTo(users);
  const Teuchos::ParameterList shown = toParameterList(applied);
  std::string line = text("Method=", nameOf(method));
  forEachChoice(*this, [&](const char* name, auto member, const auto& /*value*/) {
    if (applied.*member != before.*member)
      line += text(", ", name, '=', toText(shown.getEntry(name)).value_or(""));
  });
  return line;
}

bool Plan::setsTheSameAs(const Plan& other) const {
  const Settings theirs = other.appliedTo({});
  bool same = method == other.method;
  forEachChoice(*this, [&](const char* /*name*/, auto member, const auto& value) {
    same = same && theirs.*member == value;
  });
  return same;
}

}  // namespace TwoGrid::detail
