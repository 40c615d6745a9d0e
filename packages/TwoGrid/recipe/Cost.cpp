#include "TwoGrid/recipe/Cost.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/recipe/Names.hpp"

namespace TwoGrid::detail {
namespace {

// Saddle points, and matrices whose row sums are far from zero, take so many times more iterations
// than usual.
double penaltyIfUnpromising(const MatrixProperties& A, bool needsSmoothModes) {
  return A.isSaddlePoint() || (needsSmoothModes && A.constantsAreRough) ? 10 : 1;
}

}  // namespace

Cost& Cost::operator+=(const Cost& other) {
  setup += other.setup;
  coarsestLu += other.coarsestLu;
  iteration += other.iteration;
  iterations = std::max(iterations, other.iterations);
  bytes += other.bytes;
  return *this;
}

Cost costOfLevel(const MatrixProperties& A, double entries, double unknowns,
                 const LevelWork& work) {
  const nominal::Size size{entries, unknowns, A.complex, A.forGpu};
  Cost cost;
  cost.setup = nominal::timeOfPasses(size, work.setupPasses);
  cost.iteration = work.steps * nominal::iterationTime(size, work.stepPasses);
  cost.bytes = entries * work.bytes;
  return cost;
}

Cost typicalCost(const Recipe& levels, const MatrixProperties& A, const CycleWork& work) {
  const double smoothing = levels.parts[SmootherPart].kind == nodes::ilu ? 2 : 1;
  Cost cost = costOfLevel(A, A.entries, A.unknowns,
                          {0, smoothing * work.setupPasses, smoothing * work.cyclePasses});
  if (A.forGpu) {
    constexpr double depth = 4;
    constexpr double launchesOfALevel = 15;
    cost.setup += depth * nominal::gpuLevel +
                  nominal::timeOfPasses({A.entries, 0, A.complex, false}, work.hostPasses);
    cost.iteration += depth * launchesOfALevel * nominal::gpuLaunch;
  }
  const double convection = !work.followsWind && !A.symmetric && !A.complex ? 2 : 1;
  cost.iterations = (work.suitsConstraints ? 1 : penaltyIfUnpromising(A, work.needsSmoothModes)) *
                    convection * work.cycles;
  // As for aggregates, whose prolongator and its products have more entries a row in 3-D.
  const double scalar = A.complex ? 16 : 8;
  cost.bytes = scalar * (4 * A.entries + (A.solid ? 40 : usualVectorsOfACycle) * A.unknowns);
  return cost;
}

Cost costWithoutLevels(const MatrixProperties& A) {
  // GMRES-DR's basis is long, and a solve with ILU waits on each row.
  Cost cost = A.dominant ? costOfLevel(A, A.entries, A.unknowns, {0, 0, 1})
                         : costOfLevel(A, A.entries, 4 * A.unknowns, {0, 60, 5});
  // With ILU, a diffusion problem takes about this many iterations for each unknown across the
  // mesh.
  constexpr double iterationsAcross = 1.5;
  const double across = A.solid ? std::cbrt(A.unknowns) : std::sqrt(A.unknowns);
  // Each triangle has some three wavefronts for each unknown across.
  if (A.forGpu && !A.dominant) cost.iteration += 6 * across * nominal::gpuWavefront;
  // A network has no slow modes for want of short paths.
  cost.iterations = A.dominant || A.expands
                        ? nominal::cyclesToConverge
                        : iterationsAcross * across * penaltyIfUnpromising(A, !A.hasGrid);
  return cost;
}

}  // namespace TwoGrid::detail
