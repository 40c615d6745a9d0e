#pragma once

#include <vector>

#include "TwoGrid/planner/Planner.hpp"

// Where among the plans an LU of the matrix goes. Nobody knows beforehand whether an iteration will
// work, so it is given about as long as the LU would take, and the whole is then at most about
// twice the better of the two:
//
//   for each plan, in order:
//     if the LU costs less than all before it have spent, plus what this one is expected to: LU
//     the plan is given up as soon as what it still needs would cost more than the LU
namespace TwoGrid::detail {

struct LuOption {
  Plan plan;        // without a reason or a limit
  FactorCost cost;  // for all the right-hand sides
  bool costIsExact;
  bool mayComeFirst;
};

// `coarsening` is that of a plan that leaves it automatic.
void placeLu(std::vector<Plan>& plans, const LuOption& lu, const MatrixProperties& A,
             CoarseningId coarsening, int rightHandSides);

}  // namespace TwoGrid::detail
