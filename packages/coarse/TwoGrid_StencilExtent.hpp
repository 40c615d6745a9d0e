#pragma once

#include <array>

#include "TwoGrid_Box.hpp"

namespace TwoGrid::detail {

template <class Value>
using PerDirection = std::array<Value, directions>;

// Which points of a grid a matrix may couple.
struct StencilExtent {
  GridShape grid;
  PerDirection<int> reach;
  PerDirection<bool> ring;
};

}  // namespace TwoGrid::detail
