#pragma once

#include <limits>

namespace TwoGrid::detail {

// The row-equilibrated residual may be this many times the tolerance.
inline constexpr double equilibratedAllowance = 10;

// A vector's norm, and its norm with the rows equilibrated, which is NaN if their scales are
// unknown.
struct NormPair {
  double plain = 0;
  double equilibrated = std::numeric_limits<double>::quiet_NaN();
};

// Of a recomputed residual r, in the terms of Balance.hpp.
struct ResidualNorms {
  // Of a system that is not balanced.
  ResidualNorms(double norm = 0) : whole{norm}, minimised(norm) {}

  NormPair whole;
  NormPair unbalanced{0, 0};  // of r - P r, which no x can lower if P is by A's left null space
  double minimised;           // ||V P r||
};

}  // namespace TwoGrid::detail
