#pragma once

#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/recipe/Recipe.hpp"
#include "TwoGrid/system/analysis/MatrixProperties.hpp"

// The model by which recipes are compared before they are built. Each level costs so many bytes for
// each of its entries, and so many passes over them. Times are nominal seconds.
namespace TwoGrid::detail {

struct Cost {
  double setup = 0;
  double coarsestLu = 0;  // beside the set-up, if it is too long for a typical figure to cover
  double iteration = 0;   // for one right-hand side
  double iterations = 0;  // if the recipe suits the matrix
  double bytes = 0;       // at the peak of its set-up or solve, without a coarsest level's factors

  double time(double rightHandSides) const {
    return setup + coarsestLu + rightHandSides * iterations * iteration;
  }

  // For a further level or node within the same iteration.
  Cost& operator+=(const Cost& other);
};

struct LevelWork {
  double bytes = 0;  // for each entry, at the peak of the set-up
  double setupPasses = 0;
  double stepPasses = 0;
  double steps = 1;  // in a cycle; each also passes over the vectors
};

// For a level of this size, at or below A.
Cost costOfLevel(const MatrixProperties& A, double entries, double unknowns, const LevelWork& work);

// Typical figures for a whole hierarchy. The passes are over the finest matrix.
struct CycleWork {
  double setupPasses, cyclePasses, cycles;
  bool needsSmoothModes = true;  // it fails if constants are far from the null space
  bool followsWind = false;      // its levels are fitted to convection
  double hostPasses = 0;         // of those of the set-up, which a GPU leaves to the host
  bool suitsConstraints = false;
};

// Of a multilevel recipe.
Cost typicalCost(const Recipe& levels, const MatrixProperties& A, const CycleWork& work);

// Of iterating with ILU, or with anything weaker.
Cost costWithoutLevels(const MatrixProperties& A);

// Those of the solve and the cycle, with a basis of a few more.
inline constexpr double usualVectorsOfACycle = 24;

}  // namespace TwoGrid::detail
