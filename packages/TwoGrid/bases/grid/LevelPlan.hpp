#pragma once

#include <array>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/recipe/Cost.hpp"
#include "TwoGrid/recipe/Names.hpp"
#include "TwoGrid/system/analysis/MatrixProperties.hpp"

// How far to coarsen a grid, and how to smooth on each level.
namespace TwoGrid::detail {

using Intervals = std::array<int, directions>;

// Of factoring a spline level.
FactorCost levelFactorCost(const MatrixProperties& properties, const Intervals& level);

// The grid's own intervals, and then those of each coarse level. `coarsest` is the user's, or
// empty.
std::vector<Intervals> planLevels(const MatrixProperties& properties, const Grid& coarsest,
                                  double maxBytes);

// Of a multilevel recipe with these levels.
Cost costOfLevels(const Recipe& levels, const MatrixProperties& properties,
                  const std::vector<Intervals>& plan);

Intervals intervalsOfPoints(const MatrixProperties& properties);

// A level as the "Coarse Grid" that would ask for it.
Grid asCoarseGrid(const MatrixProperties& properties, const Intervals& level,
                  std::size_t directionsGiven);

// Fills in what is open, for level l of a plan.
Recipe chooseSmoother(Recipe asked, const MatrixProperties& properties,
                      const std::vector<Intervals>& plan, std::size_t l);

// Whether the levels may be in single precision.
bool roundingIsHarmless(const MatrixProperties& A);

// A plan that stores less, for a few more iterations: its first step divides by three.
std::vector<Intervals> withCoarserFirstStep(const std::vector<Intervals>& plan);

}  // namespace TwoGrid::detail
