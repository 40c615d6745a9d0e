#include "TwoGrid_Settings.hpp"

#include <algorithm>

#include "TwoGrid_Error.hpp"

namespace TwoGrid::detail {
namespace {

// The paper's GMRES-DR(150,100) and GMRES(100).
constexpr int usualVectors = 100;
constexpr int usualRestart = 100;

void resolveSizes(Settings& s, Method method, bool onCoarseGrid) {
  const bool leavesLittle =
      s.preconditioner == Preconditioner::Multilevel || s.preconditioner == Preconditioner::Lu;
  if (leavesLittle && method != Method::GmresDr && s.vectors == automatic &&
      s.eigenBasis == automatic && s.convergedVectors <= 0) {
    s.vectors = 0;
  }
  // To a Belos user, "Num Blocks" is the size of GMRES-DR's basis.
  const bool basisIsRestart = method == Method::GmresDr && s.eigenBasis == automatic;
  if (basisIsRestart) s.eigenBasis = s.restart;
  if (s.vectors == automatic) {
    s.vectors = s.eigenBasis == automatic
                    ? std::max(usualVectors, s.convergedVectors + s.convergedVectors / 4)
                    : std::max(s.eigenBasis * 2 / 3, s.convergedVectors);
  }
  if (s.eigenBasis == automatic) {
    s.eigenBasis = s.vectors == 0 ? usualRestart : s.vectors + std::max(s.vectors / 2, 20);
  }
  if (s.restart == automatic) s.restart = method == Method::GmresDr ? s.eigenBasis : usualRestart;
  if (s.convergedVectors == automatic) {
    s.convergedVectors = onCoarseGrid ? (4 * s.vectors + 4) / 5 : 0;
  }
  if (s.vectors == 0) return;

  if (s.vectors >= s.eigenBasis) {
    refuse("\"Num Recycled Blocks\" (k = ", s.vectors, ") must be less than ",
           basisIsRestart ? "\"Num Blocks\"" : "\"Eigen Basis Size\"", " (m = ", s.eigenBasis, ")");
  }
  if (s.convergedVectors > s.vectors) {
    refuse("\"Num Converged Vectors\" (nev = ", s.convergedVectors,
           ") must not exceed \"Num Recycled Blocks\" (k = ", s.vectors, ")");
  }
}

void resolveImprovement(Settings& s) {
  constexpr int cyclesForATolerance = 1000;
  constexpr double linearEnough = 1e-8;
  if (s.improvementTargets == automatic) {
    s.improvementTargets = std::max(s.convergedVectors > 0 ? s.convergedVectors : s.vectors, 1);
  }
  if (s.improvementTolerance > 0 && s.improvementCycles == 0) {
    s.improvementCycles = cyclesForATolerance;
  }
  if (s.improvementCycles > 0 && s.preconditioner == Preconditioner::ShiftedLaplacian &&
      s.shiftedTolerance > linearEnough) {
    refuse(
        "Arnoldi-E needs a preconditioner that does not vary: set \"Shifted Solve Tolerance\" to "
        "0, or to at most 1e-8");
  }
}

void requireSource(const Settings& s, CoarseInputs given) {
  if (s.coarsening == Coarsening::Lattice && !given.coordinates)
    refuse("this \"Coarsening\" needs the nodes' coordinates");
  if (given.prolongator && s.preconditioner != Preconditioner::Multilevel) return;
  if (s.grid.empty() &&
      (s.coarsening == Coarsening::Geometric || s.coarsening == Coarsening::Adaptive)) {
    refuse("this \"Coarsening\" needs \"Grid\"");
  }
  if (!given.prolongator && given.matrix && !s.grid.empty() &&
      s.coarsening != Coarsening::Geometric) {
    refuse("this \"Coarsening\" has no use for the coarse matrix given");
  }
}

void resolveCoarseGrid(Settings& s) {
  if (s.coarsening == Coarsening::Geometric && s.coarseGrid.empty()) {
    s.coarseGrid = chooseCoarseGrid(s.grid, s.vectors);
  }
  if (s.coarsening != Coarsening::Adaptive) return;
  // The paper's lattice example has 32 fine unknowns to a coarse one.
  const int unknownsPerGroup = s.unknownsPerNode / s.groups;
  if (s.coarseGrid.empty()) {
    s.coarseGrid = chooseBlocks(s.grid, 32.0 * s.testVectors / unknownsPerGroup);
  }
  std::int64_t smallestBlock = unknownsPerGroup;
  for (std::size_t d = 0; d < s.grid.size(); ++d) smallestBlock *= s.grid[d] / s.coarseGrid[d];
  if (smallestBlock < s.testVectors) {
    refuse("the smallest block of \"Coarse Grid\" ", toString(s.coarseGrid), " has ", smallestBlock,
           " unknowns, too few for \"Num Test Vectors\" (", s.testVectors, ')');
  }
}

void requireCoherentGrids(const Settings& s, CoarseInputs given) {
  if (given.prolongator) return;
  if (given.matrix && (s.grid.empty() || s.coarseGrid.empty())) {
    refuse("a coarse matrix needs either a prolongator or both \"Grid\" and \"Coarse Grid\"");
  }
  if (s.coarseGrid.empty()) return;
  if (s.grid.empty()) refuse("\"Coarse Grid\" needs \"Grid\"");
  requireCoarser(s.coarseGrid, s.grid);
}

}  // namespace

Coarsening resolveCoarsening(const Settings& settings, CoarseInputs given) {
  if (settings.coarsening != Coarsening::Automatic) return settings.coarsening;
  if (given.hierarchy || settings.coarseLevel != automatic || settings.coarseSize != automatic)
    return Coarsening::MueLu;
  if (!settings.grid.empty()) return Coarsening::Geometric;
  return given.coordinates ? Coarsening::Lattice : Coarsening::None;
}

StoppingRule stoppingRuleOf(const Settings& settings, Method method, double unit) {
  StoppingRule rule{settings.tolerance, settings.maxIterations, ResidualScale::RightHandSide, unit};
  const Method inForce = methodInForce(method, settings);
  if (settings.maxRestarts != automatic && inForce != Method::BicgstabProj &&
      inForce != Method::IdrProj) {
    constexpr int belosRestart = 300;
    const std::int64_t length = settings.restart == automatic ? belosRestart : settings.restart;
    rule.maxIterations =
        std::min(rule.maxIterations, (std::int64_t{settings.maxRestarts} + 1) * length);
  }
  BelosScaling scaling = settings.explicitScaling;
  for (const BelosScaling other : {settings.implicitScaling, settings.residualScaling}) {
    if (scaling == BelosScaling::Automatic) scaling = other;
  }
  if (scaling == BelosScaling::None || scaling == BelosScaling::UserProvided)
    rule.scale = ResidualScale::None;
  if (scaling == BelosScaling::UserProvided) rule.unit *= settings.usersScale;
  if (scaling >= BelosScaling::InitialResidual) rule.scale = ResidualScale::InitialResidual;
  return rule;
}

bool usesCoarseProblem(const Settings& settings, Method method, CoarseInputs given) {
  // What a multilevel cycle leaves, its own coarse levels cannot show.
  return method != Method::GmresDr && settings.vectors != 0 &&
         settings.preconditioner != Preconditioner::Multilevel &&
         (given.prolongator || settings.coarsening != Coarsening::None);
}

Settings resolve(Settings settings, Method method, CoarseInputs given) {
  if (method == Method::Automatic) {
    const bool learns = resolveCoarsening(settings, given) == Coarsening::None &&
                        settings.preconditioner != Preconditioner::Multilevel;
    resolve(settings, learns ? Method::GmresDr : Method::BicgstabProj, given);
    return settings;
  }
  if (settings.preconditioner == Preconditioner::Automatic)
    settings.preconditioner = Preconditioner::None;
  settings.coarsening = resolveCoarsening(settings, given);
  requireSource(settings, given);
  requireCoherentGrids(settings, given);
  const bool coarse = usesCoarseProblem(settings, method, given);
  resolveSizes(settings, method, coarse);
  // A cube's symmetry repeats eigenvalues six times.
  if (settings.eigenBlockSize == automatic) {
    settings.eigenBlockSize = settings.grid.size() == 3 ? 6 : 4;
  }
  resolveImprovement(settings);
  if (settings.factoredSpace &&
      (settings.projection == Projection::MinRes || settings.improvementCycles > 0)) {
    refuse(
        "\"Factored Space\" cannot go with MinRes projection or Arnoldi-E, which need whole "
        "vectors");
  }
  if (settings.coarsening == Coarsening::Adaptive &&
      settings.unknownsPerNode % settings.groups != 0) {
    refuse("\"Num Unknown Groups\" must divide \"Unknowns Per Node\"");
  }
  if (coarse && !given.prolongator) resolveCoarseGrid(settings);
  return settings;
}

}  // namespace TwoGrid::detail
