#pragma once

#include <Teuchos_ParameterList.hpp>

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid_MemoryBudget.hpp"
#include "TwoGrid_Pace.hpp"

namespace TwoGrid::detail {

// One way to solve a system.
struct Plan {
  Method method;
  Teuchos::ParameterList changes;  // to the user's parameters
  std::string why;
  Pace pace;
  bool optional = false;  // its preconditioner is our choice, and may be passed over
  // Adds the changes that chose the preconditioner of the fastest plan so far.
  bool withBestPreconditioner = false;
};

// What the user has settled besides parameters.
struct UsersChoices {
  CoarseInputs given;
  bool preconditioner = false;
  int spaceSize = 0;

  bool operator==(const UsersChoices& other) const {
    return given == other.given && preconditioner == other.preconditioner &&
           spaceSize == other.spaceSize;
  }
};

struct Situation {
  std::optional<Survey> survey;  // none if the preconditioner is not ours to choose or build
  double unknowns;
  MemoryBudget memory;
};

// What the automatic solver will try, in order. It goes by operation counts, never by the clock.
std::vector<Plan> plansFor(const Settings& settings, const UsersChoices& choices,
                           const Situation& situation);

}  // namespace TwoGrid::detail
