#pragma once

#include <vector>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/recipe/Context.hpp"

// Which lattice to lay over a mesh, how far to coarsen it, and whether it will serve.
namespace TwoGrid::detail {

struct LatticePlan {
  int degree = 1;
  std::vector<Intervals> levels;  // their cells; none along a flat direction
  const char* defect = nullptr;   // a clause that says why it will serve poorly
  FactorCost coarsest{};
  double unknowns = 0;  // on the first level
  Cost levelsHeld{};    // the bytes of all, and the work on the coarse ones
};

// Of cubic cells, if about so many fill the box. A much thinner direction does not count.
double cellWidthFor(const PerDirection<double>& extent, double cells);

// A has a mesh. The first lattice has about `coarseSize` unknowns, unless that is automatic.
LatticePlan planLattice(const MatrixProperties& A, int coarseSize, const Context& context);

}  // namespace TwoGrid::detail
