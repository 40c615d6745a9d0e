#pragma once

#include <functional>
#include <string>
#include <vector>

#include "TwoGrid/planner/Planner.hpp"

namespace TwoGrid::detail {

// A solver's candidates, and how far along them it has had to go. It outlasts a solve, so that the
// next begins with what worked. A named solver has only the one.
class Escalation {
 public:
  // The request has been resolved. The situation is asked for only by the automatic solver.
  Escalation(const Request& request, const UsersChoices& choices,
             const std::function<Situation()>& situation);

  // Whether it serves another solve with the same request.
  bool suits(const UsersChoices& choices) const { return automatic_ && choices_.cover(choices); }
  bool beganAs(const Escalation& other) const;

  const Candidate& candidate() const { return candidates_[position_]; }
  std::size_t position() const { return position_; }

  // The candidate's, resolved.
  Strategy strategy() const;

  // Moves to the next candidate, given the rate that this one reached. False if there is none.
  bool advance(double rate);

  // Strikes out a candidate that could not be set up. False if it is what the user asked for.
  bool discard();

  // What was chosen and why, given its tree as it was built; empty for a named solver.
  std::string describeChoice(const Strategy& inForce, const Recipe& built) const;

 private:
  void moveTo(std::size_t position);

  bool automatic_;
  SystemOptions system_;
  UsersChoices choices_;
  std::vector<Candidate> candidates_;
  std::vector<Candidate> asPlanned_;
  std::size_t position_ = 0;
  int abandoned_ = 0;
  double bestRate_ = 0;
  Recipe bestPreconditioner_;
};

}  // namespace TwoGrid::detail
