#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/direct/mumps/MumpsLu.hpp"
#include "TwoGrid/planner/MemoryBudget.hpp"

namespace TwoGrid::detail {

// What the user has settled besides parameters.
struct UsersChoices {
  CoarseInputs given;
  bool preconditioner = false;
  int spaceSize = 0;
  int rightHandSides = 1;
  bool ownIteration = true;  // false if only the preconditioner is wanted
  bool testsError = false;
  double calls = 1;  // of solve(), that the matrix is expected to serve

  // Whether the candidates for these serve the other too.
  bool cover(const UsersChoices& other) const {
    return given == other.given && preconditioner == other.preconditioner &&
           spaceSize == other.spaceSize && testsError == other.testsError &&
           rightHandSides >= other.rightHandSides;
  }
};

struct Situation {
  std::optional<MatrixProperties>
      properties;  // none if the preconditioner is not ours to choose or build
  double unknowns;
  MemoryBudget memory;
  bool haveMumps = detail::haveMumps();
};

// Of an LU that is taken out of its turn, as soon as it is the cheaper way. Prices are in nominal
// seconds.
struct LuBudget {
  LuPrice price;
  bool measured;  // and not guessed
  // The most that it may cost, for all the calls expected, and go before the first candidate.
  double priceToComeFirst;
  bool mayComeFirst = true;  // false if the parameters ask for levels
};

inline constexpr const char* noRoomForLu =
    "\"Memory Limit\" leaves no room for an LU, which may have been faster";

// A strategy that the automatic solver may try, and when to give it up.
struct Candidate {
  Strategy strategy;     // with its method, and not yet resolved
  std::string reason{};  // a clause to follow "because"
  MinimumRate minimumRate{};
  Cost cost{};
  std::optional<LuBudget> budget{};
  bool optional = false;                 // its preconditioner is our choice, and may be passed over
  bool takesBestPreconditioner = false;  // that of the fastest candidate before it
  // On what would have been tried before it, but for a limit or a missing package.
  std::vector<std::string> notes{};

  bool factors() const { return strategy.preconditioner.kind == nodes::direct; }
};

// What the automatic solver will try, in order. It is a pure function: it touches no matrix, and
// goes by operation counts, never by the clock.
std::vector<Candidate> candidatesFor(const Request& request, const UsersChoices& choices,
                                     const Situation& situation);

}  // namespace TwoGrid::detail
