#pragma once

#include <vector>

#include "TwoGrid/kernels/grid/Box.hpp"

// How a coarse grid is shared among ranks. Each gets a box near its part of the finer level, or
// nothing if the level is too small to be worth more messages.
namespace TwoGrid::detail {

// A box for each rank; many may be empty. `finer` has the box around each rank's rows on the finer
// level, and `radius` is about that of the coarse stencil.
std::vector<Box> partitionLevel(const GridShape& grid, int radius, const std::vector<Box>& finer,
                                double leastEntriesOfARank);

// Whether each rank's unknowns are consecutive, and follow those of the rank before.
bool areStrips(const std::vector<Box>& boxes);

}  // namespace TwoGrid::detail
