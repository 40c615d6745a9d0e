#pragma once

#include <vector>

#include "TwoGrid/analysis/MatrixProperties.hpp"

// The spline levels for a Helmholtz-type operator with perfectly matched layers.
namespace TwoGrid::detail {

struct LayerPlan {
  int degree = 2;
  // Each coarse level's knots, as SplineLine::ofLattice() counts them on the finest. A direction
  // that is too thin to coarsen has none.
  std::vector<PerDirection<std::vector<double>>> knots;
  FactorCost coarsest;
  double bytes = 0;  // to make and hold the levels, without the coarsest one's factors
  // In nominal seconds, and for one right-hand side.
  double setup = 0, cycle = 0;
  double iterations = 0;
};

// The quickest whose factors fit, or else the one with the smallest. A has layers.
LayerPlan planForLayers(const MatrixProperties& A, double maxFactorBytes);

}  // namespace TwoGrid::detail
