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

Cost costOfLevel(double entries, double unknowns, bool complex, const LevelWork& work) {
  Cost cost;
  cost.setup = nominal::iterationTime(entries, 0, complex, work.setupPasses);
  cost.iteration = work.steps * nominal::iterationTime(entries, unknowns, complex, work.stepPasses);
  cost.bytes = entries * work.bytes;
  return cost;
}

Cost typicalCost(const Recipe& levels, const MatrixProperties& A, const CycleWork& work) {
  const double smoothing = levels.parts[SmootherPart].kind == nodes::ilu ? 2 : 1;
  Cost cost = costOfLevel(A.entries, A.unknowns, A.complex,
                          {0, smoothing * work.setupPasses, smoothing * work.cyclePasses});
  const double convection = !work.followsWind && !A.symmetric && !A.complex ? 2 : 1;
  cost.iterations = penaltyIfUnpromising(A, work.needsSmoothModes) * convection * work.cycles;
  // As for aggregates, whose prolongator and its products have more entries a row in 3-D.
  const double scalar = A.complex ? 16 : 8;
  cost.bytes = scalar * (4 * A.entries + (A.solid ? 40 : usualVectorsOfACycle) * A.unknowns);
  return cost;
}

Cost costWithoutLevels(const MatrixProperties& A) {
  // GMRES-DR's basis is long, and a solve with ILU waits on each row.
  Cost cost = A.dominant ? costOfLevel(A.entries, A.unknowns, A.complex, {0, 0, 1})
                         : costOfLevel(A.entries, 4 * A.unknowns, A.complex, {0, 60, 5});
  // With ILU, a diffusion problem takes about this many iterations for each unknown across the
  // mesh.
  constexpr double iterationsAcross = 1.5;
  const double across = A.solid ? std::cbrt(A.unknowns) : std::sqrt(A.unknowns);
  // A network has no slow modes for want of short paths.
  cost.iterations = A.dominant || A.expands
                        ? nominal::cyclesToConverge
                        : iterationsAcross * across * penaltyIfUnpromising(A, !A.hasGrid);
  return cost;
}

}  // namespace TwoGrid::detail
