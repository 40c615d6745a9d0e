#pragma once

#include <string>
#include <vector>

#include "TwoGrid/linalg/grid/Grid.hpp"

namespace TwoGrid::detail {

// A positive number for each point of a grid, with the first direction running fastest. The file
// is NumPy's .npy, raw little-endian float32, or text, perhaps compressed by gzip, and is told by
// its content. An array has the grid's sizes, in the grid's order. In a bare list the last
// direction runs fastest.
std::vector<double> readPositiveValues(const std::string& path, const Grid& grid);

}  // namespace TwoGrid::detail
