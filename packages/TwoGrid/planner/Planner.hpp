#pragma once

#include <optional>
#include <vector>

#include "TwoGrid/planner/MemoryBudget.hpp"
#include "TwoGrid/planner/Plan.hpp"

namespace TwoGrid::detail {

// What the user has settled besides parameters.
struct UsersChoices {
  CoarseInputs given;
  bool preconditioner = false;
  int spaceSize = 0;
  int rightHandSides = 1;

  // Whether plans that were made for these serve the other too.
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

// Whether the automatic solver's first plan will be the paper's method.
bool asksForDeflation(const Settings& s, CoarseInputs given);

// What the automatic solver will try, in order. It is a pure function: it touches no matrix, and
// goes by operation counts, never by the clock.
std::vector<Plan> plansFor(const Settings& settings, const UsersChoices& choices,
                           const Situation& situation);

}  // namespace TwoGrid::detail
