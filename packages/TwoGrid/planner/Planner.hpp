#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/planner/MemoryBudget.hpp"

namespace TwoGrid::detail {

// What the user has settled besides parameters.
struct UsersChoices {
  CoarseInputs given;
  bool preconditioner = false;
  int spaceSize = 0;
  int rightHandSides = 1;

  // Whether the candidates for these serve the other too.
  bool cover(const UsersChoices& other) const {
    return given == other.given && preconditioner == other.preconditioner &&
           spaceSize == other.spaceSize && rightHandSides >= other.rightHandSides;
  }
};

// Which of the packages that widen the choice this build has.
struct Packages {
  bool mueLu, mumps;

  static Packages ofThisBuild();
};

struct Situation {
  std::optional<MatrixProperties>
      properties;  // none if the preconditioner is not ours to choose or build
  double unknowns;
  MemoryBudget memory;
  Packages packages = Packages::ofThisBuild();
};

// A strategy that the automatic solver may try, and when to give it up.
struct Candidate {
  Strategy strategy;     // with its method, and not yet resolved
  std::string reason{};  // a clause to follow "because"
  MinimumRate minimumRate{};
  Cost cost{};
  // It is passed over if the analysis shows that its LU would take more nominal seconds.
  double maxLuTime = Context::noLimit;
  bool optional = false;                 // its preconditioner is our choice, and may be passed over
  bool takesBestPreconditioner = false;  // that of the fastest candidate before it
  // A note for each missing package that would have been tried before it.
  std::vector<std::string> lacks{};
};

// What the automatic solver will try, in order. It is a pure function: it touches no matrix, and
// goes by operation counts, never by the clock.
std::vector<Candidate> candidatesFor(const Request& request, const UsersChoices& choices,
                                     const Situation& situation);

}  // namespace TwoGrid::detail
