#pragma once

#include <cstdint>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/bases/RigidBodyModes.hpp"

// The choices that our own aggregation and MueLu's have in common.
namespace TwoGrid::detail {

// An LU of so few unknowns costs less than another level.
inline constexpr int smallestToAggregate = 400;

// Gauss-Seidel costs less, and ILU is needed under convection and for a grid's anisotropy.
template <class Scalar, class MV>
Recipe algebraicSmoother(const Recipe& asked, const System<Scalar, MV>& system) {
  return system.facts().seemsDefinite() && system.grid.empty()
             ? pointSmoother(asked, system.facts())
             : asked.orElse(nodes::ilu);
}

// ILU of a level that is a tenth full takes longer than its LU, which the BLAS runs.
inline bool isTooFullFor(const Recipe& smoother, double unknowns, double entries) {
  return smoother.kind == iluLike(smoother).kind && entries > unknowns * unknowns / 10;
}

// In 3-D the rotations triple the set-up, which pays only where the body bends. The planner asks
// for them if the rate without them shows that.
template <class Scalar, class MV>
Recipe withRotationsIfNeeded(const Recipe& basis, const Recipe& asked,
                             const System<Scalar, MV>& system) {
  const int perNode = system.unknownsPerNode;
  if (!system.given.nearNull.is_null() || system.given.coordinates.is_null() || perNode == 1 ||
      static_cast<int>(system.given.coordinates->getNumVectors()) != perNode)
    return basis;
  const auto& mesh = system.facts().mesh;
  const bool needed = asked.has(options::rigidBodyModes) ? asked[options::rigidBodyModes]
                                                         : mesh && (mesh->slender || perNode == 2);
  return needed ? basis.with(options::rigidBodyModes, true) : basis;
}

// For the paper's method. Aggregation interpolates roughly, so it stays finer than a grid would.
template <class Scalar, class MV>
std::int64_t sizeOfAggregatedProblem(const Recipe& coarsening, const System<Scalar, MV>& system,
                                     const CoarseProblemUse& use) {
  constexpr int finer = 4;
  return coarsening.has(options::coarseSize)
             ? coarsening[options::coarseSize]
             : usualCoarseSize(finer * system.space().dimension(), use.eigenvectors);
}

}  // namespace TwoGrid::detail
