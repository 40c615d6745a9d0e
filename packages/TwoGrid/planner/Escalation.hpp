#pragma once

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid/planner/Planner.hpp"

namespace TwoGrid::detail {

// A solver's plans, and how far along them it has had to go. It outlasts a solve, so that the next
// begins with what worked.
class Escalation {
 public:
  // The situation is asked for only by the automatic solver.
  Escalation(Method method, const Settings& settings, const UsersChoices& choices,
             const std::function<Situation()>& situation);

  bool suits(Method method, const Settings& settings, const UsersChoices& choices) const;

  const Plan& plan() const { return plans_[position_]; }
  std::size_t position() const { return position_; }
  bool beganAs(const Escalation& other) const;

  // The user's settings with the plan's changes, resolved.
  Settings settings(const Settings& users) const;

  // Moves to the next plan, given the rate that this one reached. False if there is none.
  bool advance(double rate);

  // Strikes out a plan that could not be set up. False if it is what the user asked for.
  bool discard();

  // What was chosen and why; empty for a named solver.
  std::string describeChoice(const Settings& users) const;

 private:
  Settings settingsOf(const Plan& plan, const Settings& users) const;
  void moveTo(std::size_t position);

  bool automatic_;
  Settings madeWith_;
  UsersChoices choices_;
  std::vector<Plan> plans_;
  std::vector<Plan> firstPlans_;  // as the planner made them
  std::size_t position_ = 0;
  int abandoned_ = 0;
  double bestRate_ = 0;
  PreconditionerPlan bestPreconditioner_;
};

}  // namespace TwoGrid::detail
