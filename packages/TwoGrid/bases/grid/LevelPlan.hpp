#pragma once

#include <array>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/relax/Smoothing.hpp"
#include "TwoGrid/system/analysis/MatrixProperties.hpp"

// How far to coarsen a grid, and how to smooth on each level.
namespace TwoGrid::detail {

using Intervals = std::array<int, directions>;

// Of factoring a spline level.
FactorCost levelFactorCost(const MatrixProperties& properties, const Intervals& level);

// The grid's own intervals, and then those of each coarse level. `coarsest` is the user's, or
// empty.
std::vector<Intervals> planLevels(const MatrixProperties& properties, const Intervals& finest,
                                  const Grid& coarsest, double maxBytes);

// About the most that making and holding the levels takes, without the coarsest one's factors.
double hierarchyBytes(const MatrixProperties& properties, const std::vector<Intervals>& plan);

Intervals intervalsOfPoints(const MatrixProperties& properties);

// A level as the "Coarse Grid" that would ask for it.
Grid asCoarseGrid(const MatrixProperties& properties, const Intervals& level,
                  std::size_t directionsGiven);

// Fills in what is automatic, for level l of a plan.
Smoothing chooseSmoothing(Smoothing asked, const MatrixProperties& properties,
                          const std::vector<Intervals>& plan, std::size_t l);
}  // namespace TwoGrid::detail
