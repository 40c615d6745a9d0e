#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/krylov/MinimumRate.hpp"
#include "TwoGrid/parameters/Settings.hpp"

namespace TwoGrid::detail {

// What a plan would set. Whatever is left automatic is chosen during set-up.
struct PreconditionerPlan {
  Preconditioner kind = Preconditioner::Automatic;
  CoarseningId coarsening = coarseningIds::automatic;
  SmootherId smoother = smootherIds::automatic;
  double iluDamping = automatic;
  Grid coarseGrid{};
  int coarseSize = automatic;
  int groups = 1;
};

// In nominal seconds, and for one right-hand side.
struct PlanTime {
  double setup, iteration;
  double iterations;  // if it suits the matrix
};

// One way to solve a system.
struct Plan {
  Method method = Method::GmresProj;
  std::string reason{};  // a clause to follow "because"
  MinimumRate minimumRate{};
  PreconditionerPlan preconditioner{};
  int vectors = automatic;
  int eigenBasis = automatic;
  int restart = automatic;
  bool flexible = false;
  bool conjugateGradients = false;
  bool improveWhileSolving = false;
  // The plan is passed over if the analysis shows that its LU would take more nominal seconds.
  std::optional<double> maxFactorTime{};
  double coarsestTime = 0;  // nominal seconds for its coarsest level, if they are known to be many
  std::optional<PlanTime> time{};  // if its coarsening has a model of its own

  bool optional = false;                 // its preconditioner is our choice, and may be passed over
  bool takesBestPreconditioner = false;  // that of the fastest plan before it
  // A note for each missing package that would have been tried before this plan.
  std::vector<std::string> lacks{};

  // Fills in only what the user has left at its default.
  Settings appliedTo(Settings users) const;

  // What appliedTo() changes, as "Name=value, ...". It is only ever shown.
  std::string describeChangesTo(const Settings& users) const;

  // Whether the two would set the same values.
  bool setsTheSameAs(const Plan& other) const;
};

}  // namespace TwoGrid::detail
