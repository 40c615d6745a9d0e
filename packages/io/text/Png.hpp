#pragma once

#include <array>
#include <string>
#include <vector>

namespace TwoGrid::detail {

using Rgb = std::array<unsigned char, 3>;

// The bytes of a PNG file. The pixels come row by row, from the top.
std::string pngOf(const std::vector<Rgb>& pixels, int width);

}  // namespace TwoGrid::detail
