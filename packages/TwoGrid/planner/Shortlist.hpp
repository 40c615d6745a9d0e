#pragma once

#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/planner/Planner.hpp"

namespace TwoGrid::detail {

// The planner's list as it grows. It makes each kind of candidate, within the memory and without
// changing what the user has set. Planner.cpp has the rules for which to add.
class Shortlist {
 public:
  Shortlist(const Request& request, const UsersChoices& choices, const Situation& situation);

  std::vector<Candidate> all;
  // What a tree will be given under addGmres().
  const Context context;

  // The user's, or none.
  Recipe namedPreconditioner() const;
  bool mayFactor() const;
  FactorUse factorUse() const;

  // With the user's smoother and coarsening, and these kinds where those are open.
  Recipe levels(std::string_view coarsening = anyKind, std::string_view smoother = anyKind) const;

  // A hierarchy that the user has asked for is left to be refused with its size.
  bool fits(const Candidate& candidate) const;

  // Restarted GMRES, with no deflation but over a space that was given.
  Candidate gmres(const Recipe& M, std::string reason, MinimumRate rate) const;
  Candidate& addGmres(const Recipe& M, std::string reason, MinimumRate rate);
  // Null if it does not fit.
  Candidate* addLevels(const Recipe& M, std::string reason, MinimumRate rate);
  void addLu(const char* reason);

  // The first solve learns k eigenvectors, and later ones project over them with this method. The
  // sizes leave memory for the preconditioner `beside`.
  Candidate& addLearning(Method method, int k, const Recipe& beside, std::string reason,
                         MinimumRate rate);

  // The GMRES that Belos would run with the user's preconditioner. It is given up only at a
  // restart, where nothing is lost, and only if more than another cycle is needed.
  void addUsersGmres(std::string reason);

  // BiCGStab, deflated by k eigenvectors of the coarse problem.
  void addTwoGrid(int k, std::string reason, MinimumRate rate);

  // For all later candidates.
  void note(std::string line) { notes_.push_back(std::move(line)); }

  // Lets the last LU in the list set the budget of the candidates before it.
  void priceLu(bool mayComeFirst);

  // With this method, and all else as the user has it.
  Candidate candidate(Method method, std::string reason, MinimumRate rate = {}) const;

 private:
  // The basis size that fits in memory, if each of its columns takes so many vectors.
  int basisThatFits(int wanted, const Recipe& preconditioner, double vectorsEach) const;

  const Request& request_;
  const UsersChoices& choices_;
  const Situation& situation_;
  std::vector<std::string> notes_;
};

}  // namespace TwoGrid::detail
