#pragma once

#include <cmath>
#include <vector>

#include "TwoGrid/recipe/Inverse.hpp"
#include "TwoGrid/recipe/Names.hpp"

// The experiment by which a coarse level's smoother is accepted. Gauss-Seidel, for one, can amplify
// by 1e9 on a level that barely resolves the waves. A smoother is tested with its coarse
// correction, since on an indefinite level a good one amplifies when it is alone.
namespace TwoGrid::detail {

// Collective. What two cycles leave of the residual of a random error. It fails unless that is
// under 1.
template <class Space>
double residualLeftBy(Inverse<Space>& cycle, Operator<Space>& A) {
  Space& space = A.space();
  const auto x = space.workVectors("x");
  const auto r = space.workVectors("r");
  const auto image = space.workVectors("A x");
  space.setRandom(x, 0);
  A.apply(x, r);
  const double before = space.norm(r);
  for (int step = 0; step < 2; ++step) {
    cycle.apply(r, x);
    A.apply(x, image);
    space.add(r, r, -1, image);
  }
  const double left = space.norm(r) * inverseOrZero(before);
  return std::isnan(left) ? HUGE_VAL : left;
}

// What to try in place of one that fails, the cheapest first.
inline std::vector<Recipe> sturdierSmoothers() {
  return {{nodes::chebyshev}, Recipe{nodes::ilu}.with(options::damping, 1)};
}

}  // namespace TwoGrid::detail
