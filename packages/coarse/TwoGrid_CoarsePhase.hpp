#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "TwoGrid_Anasazi.hpp"
#include "TwoGrid_CoarseLevel.hpp"
#include "TwoGrid_GmresDr.hpp"

// Phase 1 of the paper: eigenvectors of the coarse problem, and its solution for the right-hand
// side b.
namespace TwoGrid::detail {

template <class Space>
struct CoarseFindings {
  Eigenvectors<Space> eigenvectors;
  typename Space::Vectors solution;  // empty if there is none
  std::int64_t otherProducts = 0;    // made behind the coarse operator's back
};

template <class Space>
CoarseFindings<Space> findByGmresDr(const System<Space>& system, const EigenRequest& request,
                                    int maxIterations, const typename Space::Vectors& b,
                                    const std::function<void()>& checkpoint) {
  Space& space = system.space();
  const bool hasRightHandSide = space.norm(b) > 0;
  if (!hasRightHandSide) space.setRandom(b, 0);

  Iterate<Space> iterate(system.A, b, space.zeros("coarse x"));
  Monitor monitor({request.tolerance, maxIterations}, system.A.uses(),
                  {{}, [&](const Progress* /*progress*/) {
                     checkpoint();
                     return std::nullopt;
                   }});
  monitor.start(iterate.bNorm(), iterate.residualNorm());
  CoarseFindings<Space> found{gmresDr(system, request, iterate, monitor), {}};
  if (hasRightHandSide) found.solution = iterate.best();
  return found;
}

// Block Krylov-Schur, on the inverse if the matrix is cheap to factor. Nothing if the coarse
// problem is too small for it or it does not converge.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
std::optional<CoarseFindings<Space>> findByAnasazi(CoarseLevel<Scalar, MV>& level,
                                                   const EigenRequest& request, int blockSize,
                                                   int maxIterations,
                                                   const typename Space::Vectors& b,
                                                   const std::function<void()>& checkpoint) {
  // In interleaved form, an eigenvector v shows as the two real vectors v and iv.
  constexpr int copies = Layout<Scalar, MV>::entriesPerRow;
  const int basis = std::max(request.m, request.k + 4 * blockSize);
  Space& space = level.space();
  if (basis + 2 * blockSize > space.dimension()) return std::nullopt;

  const auto inverse = level.isCheapToFactor() ? inverseOf<MV>(level.matrix()) : Teuchos::null;
  const auto start = Teuchos::rcp(new MV(level.layout().map(), copies * blockSize));
  const auto random = space.zeros("start");
  for (int j = 0; j < copies * blockSize; ++j) {
    space.setRandom(random, j);
    level.layout().write(random, *start, j);
  }
  const auto result = blockKrylovSchur<MV>(
      inverse.is_null() ? level.asTpetraOperator() : inverse, start,
      {copies * request.k, copies * basis, copies * blockSize, request.tolerance,
       copies * std::min(maxIterations, std::numeric_limits<int>::max() / copies),
       !inverse.is_null(), checkpoint});
  if (result.vectors.is_null()) return std::nullopt;

  // Read as complex, orthonormal real vectors hold each direction twice over, or not at all.
  const auto Z = level.layout().read("Z", *result.vectors);
  const auto T = dominantDirections(space.innerProducts(Z, Z), 0.5);
  space.transform(Z, T);

  CoarseFindings<Space> found{{columns(Z, 0, T.columns()), result.cycles, true}, {}};
  if (inverse.is_null()) return found;
  found.otherProducts = result.products + 1;
  found.solution = space.zeros("coarse x");
  TpetraOperator<Scalar, MV>(level.layout(), {inverse}).apply(b, found.solution);
  return found;
}

}  // namespace TwoGrid::detail
