#pragma once

namespace TwoGrid::detail {

// What a projection over Z makes the residual orthogonal to.
enum class Projection {
  Galerkin,  // Z
  MinRes,    // A Z
};

}  // namespace TwoGrid::detail
