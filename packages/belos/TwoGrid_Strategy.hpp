#pragma once

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid_Plans.hpp"

namespace TwoGrid::detail {

// A solver's plans, and how far along them it has had to go. It outlasts a solve, so that the next
// begins with what worked.
class Strategy {
 public:
  // The situation is asked for only by the automatic solver.
  Strategy(Method method, const Settings& settings, const UsersChoices& choices,
           const std::function<Situation()>& situation);

  bool suits(Method method, const Settings& settings, const UsersChoices& choices) const;

  const Plan& plan() const { return plans_[position_]; }
  std::size_t position() const { return position_; }
  bool beganAs(const Strategy& other) const { return outline_ == other.outline_; }

  // The user's settings with the plan's changes, resolved.
  Settings settings(const Settings& users) const;

  // Moves to the next plan, given the rate that this one reached. False if there is none.
  bool advance(double rate);

  // Strikes out a plan that could not be set up. False if it is what the user asked for.
  bool discard();

  // What was chosen and why; empty for a named solver.
  std::string account() const;

 private:
  Settings settingsOf(const Plan& plan, const Settings& users) const;
  void moveTo(std::size_t position);

  bool automatic_;
  Settings madeWith_;
  UsersChoices choices_;
  std::vector<Plan> plans_;
  std::string outline_;  // of the plans as first made
  std::size_t position_ = 0;
  int abandoned_ = 0;
  double bestRate_ = 0;
  Teuchos::ParameterList bestPreconditioner_;
};

}  // namespace TwoGrid::detail
