#pragma once

#include <array>

#include "TwoGrid/kernels/grid/Box.hpp"

// The stencil radius and periodicity of a matrix on a grid.
namespace TwoGrid::detail {

template <class Value>
using PerDirection = std::array<Value, directions>;

// Which points of a grid a matrix may couple.
struct StencilExtent {
  GridShape grid;
  PerDirection<int> radius;
  PerDirection<bool> periodic;
};

}  // namespace TwoGrid::detail
