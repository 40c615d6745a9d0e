#pragma once

#include <algorithm>
#include <array>

#include "TwoGrid/kernels/grid/Box.hpp"

// The stencil radius and periodicity of a matrix on a grid.
namespace TwoGrid::detail {

// Rows that reach farther are taken not to be numbered as the grid says.
inline constexpr int widestStencilRadius = 8;

template <class Value>
using PerDirection = std::array<Value, directions>;

// Which points of a grid a matrix may couple.
struct StencilExtent {
  GridShape grid;
  PerDirection<int> radius;
  PerDirection<bool> periodic;

  int widestRadius() const { return *std::max_element(radius.begin(), radius.end()); }
};

}  // namespace TwoGrid::detail
