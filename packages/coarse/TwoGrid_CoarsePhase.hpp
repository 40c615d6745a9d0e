#pragma once

#include "TwoGrid_CoarseLevel.hpp"
#include "TwoGrid_GmresDr.hpp"

namespace TwoGrid::detail {

// What the coarse grid hands to the fine one.
template <class Space>
struct CoarseFindings {
  Eigenvectors<Space> eigenvectors;
  typename Space::Vectors guess;  // at the correction for the fine residual; may be empty
};

// Phase 1 of the paper: GMRES-DR on the coarse grid, with the restricted residual r as right-hand
// side. Its eigenvectors and its solution are both moved to the fine grid.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
CoarseFindings<Space> coarsePhase(CoarseLevel<Scalar, MV>& level, const EigenRequest& request,
                                  std::int64_t maxIterations, const typename Space::Vectors& r) {
  Space& space = level.space();
  const auto b = level.restrictToCoarse(r);
  const bool hasRightHandSide = space.norm(b) > 0;
  if (!hasRightHandSide) space.setRandom(b, 0);

  Iterate<Space> iterate(level.A(), b, space.zeros("coarse x"));
  Monitor monitor({request.tolerance, maxIterations}, level.A().uses());
  monitor.start(iterate.bNorm(), iterate.residualNorm());
  CoarseFindings<Space> found{gmresDr(System<Space>{level.A()}, request, iterate, monitor), {}};

  found.eigenvectors.vectors = level.prolong("Z", found.eigenvectors.vectors);
  if (hasRightHandSide) found.guess = level.prolong("guess", iterate.best());
  return found;
}

}  // namespace TwoGrid::detail
