#pragma once

#include <functional>
#include <optional>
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
  bool exhausted() const { return position_ + 1 == plans_.size(); }

  // The user's settings with the plan's changes, resolved.
  Settings settings(const Settings& users) const;

  // Moves to the next plan, given the rate that this one reached if it ran. False if there is none.
  bool advance(std::optional<double> rate);

  // What was chosen and why; empty for a named solver.
  std::string account() const;

 private:
  bool automatic_;
  Settings madeWith_;
  UsersChoices choices_;
  std::vector<Plan> plans_;
  std::size_t position_ = 0;
  int abandoned_ = 0;
  double bestRate_ = 0;
  Teuchos::ParameterList bestPreconditioner_;
};

}  // namespace TwoGrid::detail
