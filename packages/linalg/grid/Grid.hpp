#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/kernels/grid/Box.hpp"

namespace TwoGrid::detail {

// Unknowns in each of one to three directions, the first running fastest. Empty means that there is
// no grid.
using Grid = std::vector<std::int64_t>;

// From text such as "511x511"; nothing if it is malformed.
std::optional<Grid> parseGrid(const std::string& text);

std::string toString(const Grid& grid);

std::int64_t pointCount(const Grid& grid);

GridShape shapeOf(const Grid& grid, int components);

// The unknowns of a coarse problem that resolves k eigenvectors, yet costs little beside the fine.
std::int64_t usualCoarseSize(std::int64_t fineSize, int k);

// Blocks for aggregation with about so many points each, or fewer on a small grid.
Grid chooseBlocks(const Grid& fine, double pointsPerBlock);

// A coarse grid of the same aspect with the usual size.
Grid chooseCoarseGrid(const Grid& fine, int k);

void requireCoarser(const Grid& coarse, const Grid& fine);

}  // namespace TwoGrid::detail
