#include "TwoGrid/parameters/Settings.hpp"

#include <algorithm>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {
namespace {

// The paper's GMRES-DR(150,100) and GMRES(100).
constexpr int usualVectors = 100;
constexpr int usualRestart = 100;

void resolveSizes(Settings& s, Method method, bool onCoarseGrid) {
  if (hasDirectSolve(s.preconditioner) && method != Method::GmresDr && s.vectors == automatic &&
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
    s.eigenBasis = s.vectors == 0 ? usualRestart : usualEigenBasis(s.vectors);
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
  const Geometry needed = s.coarsening == coarseningIds::none
                              ? Geometry::None
                              : rowOf(coarseningModels(), s.coarsening).needs();
  if (needed == Geometry::Coordinates && !given.coordinates)
    refuse("this \"Coarsening\" needs the nodes' coordinates");
  if (given.prolongator && s.preconditioner != Preconditioner::Multilevel) return;
  if (needed == Geometry::GridSizes && s.grid.empty()) refuse("this \"Coarsening\" needs \"Grid\"");
  if (!given.prolongator && given.matrix && !s.grid.empty() && needed != Geometry::GridSizes) {
    refuse("this \"Coarsening\" has no use for the coarse matrix given");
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

BelosScaling scalingOf(const Settings& s) {
  BelosScaling scaling = s.explicitScaling;
  for (const BelosScaling other : {s.implicitScaling, s.residualScaling}) {
    if (scaling == BelosScaling::Automatic) scaling = other;
  }
  return scaling;
}

// A named solver takes the system's numbering as it is.
void resolvePreparation(Settings& s, bool automaticSolver) {
  const auto settle = [](Choice& choice, bool usual) {
    if (choice == Choice::Automatic) choice = usual ? Choice::Yes : Choice::No;
  };
  settle(s.equilibratedTest, true);
  settle(s.equilibrate, automaticSolver || s.equilibratedTest == Choice::Yes);
  settle(s.renumber, automaticSolver);
  settle(s.removeNullSpace, automaticSolver);
}

}  // namespace

CoarseningOptions coarseningOptionsOf(const Settings& settings) {
  CoarseningOptions options;
  options.grid = settings.grid;
  options.coarseGrid = settings.coarseGrid;
  options.unknownsPerNode = settings.unknownsPerNode;
  options.coarseSize = settings.coarseSize;
  options.coarseLevel = settings.coarseLevel;
  options.groups = settings.groups;
  options.testVectors = settings.testVectors;
  options.relaxationSteps = settings.relaxationSteps;
  options.mueLu = settings.mueLu;
  options.smoothing = settings.smoothing();
  options.eigenvectors = settings.vectors;
  options.transfer = settings.transfer;
  return options;
}

CoarseningId resolveCoarsening(const Settings& settings, CoarseInputs given) {
  if (settings.coarsening != coarseningIds::automatic) return settings.coarsening;
  if (given.hierarchy || settings.coarseLevel != automatic || settings.coarseSize != automatic)
    return coarseningIds::mueLu;
  if (!settings.grid.empty()) return coarseningIds::grid;
  return given.coordinates ? coarseningIds::lattice : coarseningIds::none;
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
  rule.testsEquilibrated = settings.equilibratedTest == Choice::Yes;
  const BelosScaling scaling = scalingOf(settings);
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
         (given.prolongator || settings.coarsening != coarseningIds::none);
}

Settings forLeftNullSpace(const Settings& users) {
  Settings s;
  s.interleavedComplex = users.interleavedComplex;
  s.unknownsPerNode = users.unknownsPerNode;
  s.grid = users.grid;
  s.memoryLimit = users.memoryLimit;
  s.mayFactor = users.mayFactor;
  s.maxIterations = users.maxIterations;
  s.timerLabel = users.timerLabel;
  s.removeNullSpace = s.errorTest = Choice::No;
  return s;
}

Settings resolve(Settings settings, Method method, CoarseInputs given) {
  resolvePreparation(settings, method == Method::Automatic);
  if (method == Method::Automatic) {
    const bool learns = resolveCoarsening(settings, given) == coarseningIds::none &&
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
  if (settings.coarsening == coarseningIds::none) return settings;
  const CoarseningModel& coarsening = rowOf(coarseningModels(), settings.coarsening);
  const CoarseningOptions options = coarseningOptionsOf(settings);
  coarsening.check(options);
  if (coarse && !given.prolongator) settings.coarseGrid = coarsening.coarseGridFor(options);
  return settings;
}

}  // namespace TwoGrid::detail
