#pragma once

#include "TwoGrid/bases/grid/LineMap.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"

// The paper's interpolation. Both grids are the interior points of the same box, and the values on
// its boundary are zero.
namespace TwoGrid::detail {

enum class Transfer {
  Spline,  // the cubic spline with not-a-knot ends
  Cubic,   // Keys's local cubic, whose Galerkin product stays sparse
  Linear,
};

// One direction at a time; there is at least one step.
LineSteps interpolation(Transfer transfer, const Grid& coarse, const Grid& fine);

}  // namespace TwoGrid::detail
