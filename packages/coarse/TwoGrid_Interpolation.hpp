#pragma once

#include <cstdint>
#include <functional>
#include <vector>

// Interpolation along one direction. Both grids are the interior points of the same interval, and
// the values at its ends are zero.
namespace TwoGrid::detail {

enum class Transfer {
  Spline,  // the cubic spline with not-a-knot ends
  Cubic,   // Keys's local cubic, whose Galerkin product stays sparse
  Linear,
};

struct Weight {
  std::int64_t from;
  double value;
};

// A sparse matrix from `fromSize` points to `toSize`, given a row at a time.
struct LineMap {
  std::int64_t fromSize = 0;
  std::int64_t toSize = 0;
  std::function<void(std::int64_t to, std::vector<Weight>& weights)> appendRow;
};

// The matrices to apply in turn. A spline takes two: one from values to B-spline coefficients, and
// one that evaluates those.
std::vector<LineMap> interpolation(Transfer transfer, std::int64_t coarse, std::int64_t fine);

}  // namespace TwoGrid::detail
