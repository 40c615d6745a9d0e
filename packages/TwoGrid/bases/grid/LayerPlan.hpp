#pragma once

#include <vector>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/bases/grid/Dispersion.hpp"

// The spline levels for a Helmholtz-type operator with perfectly matched layers.
namespace TwoGrid::detail {

struct LayerPlan {
  static constexpr int degree = 2;
  // Each coarse level's knots, as SplineLine::ofLattice() counts them on the finest. A direction
  // that is too thin to coarsen has none.
  std::vector<PerDirection<std::vector<double>>> knots;
  MassBlends blends;
  bool iterates = false;  // on the coarsest level, in place of an LU
  FactorCost coarsest;
  double bytes = 0;  // to make and hold the levels, without the coarsest one's factors
  // In nominal seconds, and for one right-hand side.
  double setup = 0, cycle = 0;
  double iterations = 0;
};

// The quickest that fits in memory, or else the nearest to fitting. A has layers.
LayerPlan planForLayers(const MatrixProperties& A, const CoarseningOptions& options);

}  // namespace TwoGrid::detail
