#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/kernels/grid/Box.hpp"

// The sizes of a structured grid, and the choice of coarse grids and aggregation blocks for it.
namespace TwoGrid::detail {

// The points along each axis of a 1-D, 2-D or 3-D grid, the first running fastest. Empty means that
// there is no grid.
using Grid = std::vector<std::int64_t>;

// From text such as "511x511"; nothing if it is malformed.
std::optional<Grid> parseGrid(const std::string& text);

std::string toString(const Grid& grid);

std::int64_t pointCount(const Grid& grid);

GridShape shapeOf(const Grid& grid, int components);

// The unknowns of a coarse problem that resolves k eigenvectors, yet costs little beside the fine.
std::int64_t usualCoarseSize(std::int64_t fineSize, int k);

// Blocks for aggregation of about `pointsPerBlock` points each, or fewer on a small grid.
Grid chooseBlocks(const Grid& fine, double pointsPerBlock);

// A coarse grid with the same aspect ratio, and about usualCoarseSize() points.
Grid chooseCoarseGrid(const Grid& fine, int k);

void requireCoarser(const Grid& coarse, const Grid& fine);

}  // namespace TwoGrid::detail
