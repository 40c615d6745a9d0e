#pragma once

#include <array>
#include <vector>

#include "TwoGrid_Grid.hpp"
#include "TwoGrid_LuCost.hpp"

// How far to coarsen a grid, and how to smooth on each level.
namespace TwoGrid::detail {

enum class SmootherKind { Automatic, Chebyshev, Ilu };

struct Smoothing {
  SmootherKind kind = SmootherKind::Automatic;
  int degree = -1;      // Chebyshev's; negative for automatic
  double damping = -1;  // ILU's; likewise
};

using Intervals = std::array<int, directions>;

// Of factoring a spline level.
LuCost luCost(const Survey& survey, const Intervals& level);

// The grid's own intervals, and then those of each coarse level. `coarsest` is the user's, or
// empty.
std::vector<Intervals> planLevels(const Survey& survey, const Intervals& finest,
                                  const Grid& coarsest, double mostBytes);

// About the most that making and holding the levels takes, without the coarsest one's factors.
double hierarchyBytes(const Survey& survey, const std::vector<Intervals>& plan);

Intervals intervalsOfPoints(const Survey& survey);

// A level as the "Coarse Grid" that would ask for it.
Grid asCoarseGrid(const Survey& survey, const Intervals& level, std::size_t directionsGiven);

// Fills in what is automatic, for level l of a plan.
Smoothing chooseSmoothing(Smoothing asked, const Survey& survey, const std::vector<Intervals>& plan,
                          std::size_t l);
// Likewise where there is no grid to go by.
Smoothing chooseSmoothing(Smoothing asked, SmootherKind usual);

}  // namespace TwoGrid::detail
