#pragma once

#include <cmath>
#include <functional>

#include "TwoGrid/bases/adaptive/AggregateInterpolator.hpp"
#include "TwoGrid/krylov/Gmres.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"

// A prolongator for operators whose near-null vectors are not smooth, as in lattice QCD (Babich et
// al., Phys. Rev. Lett. 105, 2010):
//
//   X = random test vectors, relaxed on A x = 0                       relaxedVectors()
//   P = X split over blocks of the grid, orthonormal in each block    AggregateInterpolator
//
// This is the two-level form, for the paper's coarse problem. AdaptiveCoarsening.hpp has the
// multilevel one.
namespace TwoGrid::detail {

struct AggregationRequest {
  Grid grid, blocks;  // points, and blocks, in each direction
  int unknownsPerNode = 1;
  int groups = 1;  // a node's unknowns form this many equal groups, aggregated separately
  int testVectors = 0;
  int relaxationSteps = 0;

  Aggregates aggregates() const {
    return {shapeOf(grid, unknownsPerNode), shapeOf(blocks, groups)};
  }
};

template <class Space>
typename Space::Vectors randomTestVectors(Space& space, int count) {
  constexpr std::uint64_t seed = 0xADA971;
  auto X = space.workVectors("test vectors", count);
  for (int j = 0; j < count; ++j) space.setRandom(column(X, j), substream(seed, j));
  return X;
}

// Random vectors after some steps of restarted GMRES on A x = 0, which leave what A damps least.
template <class Space>
typename Space::Vectors relaxedVectors(Operator<Space>& A, int count, int steps,
                                       const std::function<void()>& checkpoint) {
  constexpr int restart = 32;
  Space& space = A.space();
  const Preconditioned<Space> system{A};
  Gmres<Space> gmres(system, {{restart}});
  auto X = randomTestVectors(space, count);
  const auto Ax = space.zeros("Ax");
  const auto correction = space.zeros("correction");
  for (int j = 0; j < count; ++j) {
    const auto x = column(X, j);
    Monitor monitor({0, steps}, A.uses());
    while (monitor.mayIterate()) {
      checkpoint();
      A.apply(x, Ax);
      const double residual = space.norm(Ax);
      // Going on to solve the system would leave nothing but rounding errors.
      const double target = std::sqrt(epsilon) * residual;
      if (residual == 0) break;
      const CycleReport report = gmres.run(Ax, residual, target, correction, monitor);
      if (report.failure || report.estimate <= target) break;
      space.scale(x, 1 / space.addWithNorm(x, x, -1, correction), x);
    }
  }
  return X;
}

template <class Scalar, class MV>
Prolongation<MV> adaptiveAggregation(Layout<Scalar, MV>& layout,
                                     Operator<typename Layout<Scalar, MV>::Space>& A,
                                     const AggregationRequest& request,
                                     const std::function<void()>& checkpoint) {
  const auto X = relaxedVectors(A, request.testVectors, request.relaxationSteps, checkpoint);
  return AggregateInterpolator<Scalar, MV>(layout, request.aggregates(), X).asMatrix();
}

}  // namespace TwoGrid::detail
