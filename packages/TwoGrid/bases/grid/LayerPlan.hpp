#pragma once

#include <vector>

#include "TwoGrid/bases/grid/Dispersion.hpp"
#include "TwoGrid/recipe/Context.hpp"
#include "TwoGrid/recipe/Cost.hpp"

// The spline levels for a Helmholtz-type operator with perfectly matched layers.
namespace TwoGrid::detail {

struct LayerPlan {
  static constexpr int degree = 2;
  // The coarse levels' spacings, in points, double from the first to the last.
  int first = 2, last = 2;
  bool iterates = false;  // on the coarsest level, in place of an LU
  Cost cost{};
  double factorBytes = 0;

  static bool coarsens(int points) { return points >= 2 * degree + 2; }
};

// The quickest that fits in memory, or else the nearest to fitting. A has layers.
LayerPlan planForLayers(const MatrixProperties& A, const Context& context);

// Those of a line's knots that a level of this spacing keeps. They count as SplineLine::ofLattice()
// does on the finest level, whose points have this stretch.
std::vector<double> mergedKnots(const std::vector<double>& knots,
                                const std::vector<double>& stretch, int spacing);

// The mass blends of a coarsest line with these knots.
std::vector<double> blendsOn(const std::vector<double>& knots, double kh);

}  // namespace TwoGrid::detail
