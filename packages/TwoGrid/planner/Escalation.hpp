#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/planner/Planner.hpp"

// Nobody knows beforehand whether an iteration will work, so the price of an LU is its budget:
//
//   before a candidate:  take the LU if it is cheaper than the candidate is expected to be, or if
//                        another failure would waste more than a small part of its price
//   while iterating:     stop when what is left, at the measured rate, would cost more than the LU
//
// The price is at first a guess, on the low side. The symbolic analysis that measures it is made
// only when that guess says to factor, and iterating goes on if it was wrong.
namespace TwoGrid::detail {

// What became of a candidate that did not converge.
struct Attempt {
  std::int64_t iterations = 0;
  std::int64_t iterationsLeft = 0;  // under the user's limit
  double rate = 0;                  // as RateMonitor has it
  double needed = HUGE_VAL;         // iterations still to go, if it was stopped as too slow
  bool linear = true;               // its preconditioner neither rounded nor iterated
};

// The solves that the matrix is still expected to serve, as the last one has gone.
struct Outlook {
  double calls;
  double time;      // of each, in nominal seconds
  double fullness;  // the share of the usual digits that each needs
};

// A solver's candidates, and how far along them it has had to go. It outlasts a solve, so that the
// next begins with what worked.
class Escalation {
 public:
  // Collective. What an LU would take from now on; infinite if it cannot fit.
  using AnalyseLu = std::function<LuPrice()>;

  // The request has been resolved. The situation is asked for only by the automatic solver.
  Escalation(const Request& request, const UsersChoices& choices,
             const std::function<Situation()>& situation);

  // Whether it serves another solve with the same request.
  bool suits(const UsersChoices& choices) const { return automatic_ && choices_.cover(choices); }
  bool beganAs(const Escalation& other) const;

  // Puts the LU in place of the candidate, if that has not been set up yet and would cost more.
  void review(const AnalyseLu& analyse);

  const Candidate& candidate() const { return candidates_[position_]; }
  std::size_t position() const { return position_; }
  bool hasNext() const { return position_ + 1 < candidates_.size(); }

  // The candidate's, resolved.
  Strategy strategy() const;
  // The candidate's, within the budget.
  MinimumRate minimumRate() const;

  // Whether a candidate that was stopped for the LU's sake should go on after all.
  bool reprieves(const Attempt& attempt, const AnalyseLu& analyse);

  // Moves to the next candidate. False if there is none.
  bool advance(const Attempt& attempt);

  // Moves to the LU, or from a candidate without levels to one with them, if that would repay its
  // set-up. The one in force follows it, in case that fails.
  bool promote(const Outlook& outlook, const AnalyseLu& analyse);
  bool isPromoted() const { return before_.has_value(); }
  // Goes back for good, if the candidate that it has moved to takes longer for a solve.
  bool demote(const Outlook& outlook);

  // Strikes out a candidate that could not be set up. False if it is what the user asked for.
  bool discard();

  // What was chosen and why, given its tree as it was built; empty for a named solver.
  std::string describeChoice(const Strategy& inForce, const Recipe& built) const;
  // On what would have been tried before it, but for a limit or a missing package.
  std::vector<std::string> notes() const;

 private:
  void list(const Candidate& candidate);
  // The position of the LU that sets the budget, or else the number of candidates.
  std::size_t positionOfLu() const;
  double priceOfLu(double calls = 1) const;
  // Analyses only if the guess is under `seconds` too.
  bool luCostsUnder(double seconds, const AnalyseLu& analyse, double calls = 1);
  // With the exact LU that follows it, if it has one.
  void bringForward(std::size_t at);
  // The most that an LU may cost and take the place of a candidate after the first.
  double priceToReplace(const Candidate& next, double wasted) const;
  // If the candidate in force were to fail. There is an LU ahead.
  bool luComesNext() const;
  double timeOf(double iterations) const;
  void moveTo(std::size_t position);

  bool automatic_;
  SystemOptions system_;
  UsersChoices choices_;
  std::vector<Candidate> candidates_;
  std::vector<Candidate> asPlanned_;
  std::size_t position_ = 0;
  bool reviewed_ = false;
  int abandoned_ = 0;
  double wasted_ = 0;  // nominal seconds, by those
  bool shortOfIterations_ = false;
  bool memoryIsLimited_;
  bool luIsTooLarge_ = false;
  double bestRate_ = 0;
  Recipe bestPreconditioner_;
  std::optional<Outlook> before_;  // the last promotion
  bool demoted_ = false;
};

}  // namespace TwoGrid::detail
