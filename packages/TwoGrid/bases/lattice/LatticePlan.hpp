#pragma once

#include <vector>

#include "TwoGrid/bases/grid/LevelPlan.hpp"
#include "TwoGrid/recipe/Context.hpp"
#include "TwoGrid/recipe/Recipe.hpp"

// Which lattice to lay over a mesh, and how far to coarsen it.
namespace TwoGrid::detail {

struct LatticePlan {
  int degree = 1;
  std::vector<Intervals> levels;  // their cells; none along a flat direction
  FactorCost coarsest{};
  double unknowns = 0;  // on the first level
  Cost levelsHeld{};    // the bytes of all, and the work on the coarse ones
  // If it follows the body, `levels` and the costs are those of a full box of the same volume.
  bool followsBody = false;
  double width = 0;    // of the first level's cells
  int mostLevels = 0;  // of lattices
};

// Of cubic cells, if about so many fill the box. A much thinner direction does not count.
double cellWidthFor(const PerDirection<double>& extent, double cells);

// A GPU leaves the LU to the host. But a further level that barely resolves the waves doubles the
// iterations with Chebyshev's smoother.
inline bool wantsSmallCoarsest(bool forGpu, bool waves) { return forGpu && !waves; }

// Whether a level's LU costs so little, beside a mesh of so many entries, that it is the last.
bool isCheapToFactor(const Sparsity& level, double entriesOfMesh);

// A has a mesh.
LatticePlan planLattice(const MatrixProperties& A, const Recipe& coarsening,
                        const Context& context);

}  // namespace TwoGrid::detail
