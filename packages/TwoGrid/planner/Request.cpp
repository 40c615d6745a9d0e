#include "TwoGrid/planner/Request.hpp"

#include <algorithm>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/nodes/Recipes.hpp"

namespace TwoGrid::detail {
namespace {

// The paper's GMRES-DR(150,100) and GMRES(100).
constexpr int usualVectors = 100;
constexpr int usualRestart = 100;

void resolveSizes(Strategy& strategy, bool onCoarseGrid) {
  DeflationOptions& s = strategy.deflation;
  int& restart = strategy.krylov.restart;
  const bool learns = strategy.krylov.method == Method::GmresDr;
  if (hasDirectSolve(strategy.preconditioner) && !learns && s.vectors == automatic &&
      s.eigenBasis == automatic && s.convergedVectors <= 0) {
    s.vectors = 0;
  }
  // To a Belos user, "Num Blocks" is the size of GMRES-DR's basis.
  const bool basisIsRestart = learns && s.eigenBasis == automatic;
  if (basisIsRestart) s.eigenBasis = restart;
  if (s.vectors == automatic) {
    s.vectors = s.eigenBasis == automatic
                    ? std::max(usualVectors, s.convergedVectors + s.convergedVectors / 4)
                    : std::max(s.eigenBasis * 2 / 3, s.convergedVectors);
  }
  if (s.eigenBasis == automatic) {
    s.eigenBasis = s.vectors == 0 ? usualRestart : usualEigenBasis(s.vectors);
  }
  if (restart == automatic) restart = learns ? s.eigenBasis : usualRestart;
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

void resolveImprovement(DeflationOptions& s, const Recipe& preconditioner) {
  constexpr int cyclesForATolerance = 1000;
  constexpr double linearEnough = 1e-8;
  if (s.improvementTargets == automatic) {
    s.improvementTargets = std::max(s.convergedVectors > 0 ? s.convergedVectors : s.vectors, 1);
  }
  if (s.improvementTolerance > 0 && s.improvementCycles == 0) {
    s.improvementCycles = cyclesForATolerance;
  }
  if (s.improvementCycles > 0 && preconditioner.kind == nodes::shifted &&
      preconditioner.parts[0][options::tolerance] > linearEnough) {
    refuse(
        "Arnoldi-E needs a preconditioner that does not vary: set \"Shifted Solve Tolerance\" to "
        "0, or to at most 1e-8");
  }
  if (s.factoredSpace && (s.projection == Projection::MinRes || s.improvementCycles > 0)) {
    refuse(
        "\"Factored Space\" cannot go with MinRes projection or Arnoldi-E, which need whole "
        "vectors");
  }
}

void requireSource(const Strategy& s, const Grid& grid, CoarseInputs given) {
  const Geometry needed = geometryNeededBy(s.coarsening);
  if (needed == Geometry::Coordinates && !given.coordinates)
    refuse("this \"Coarsening\" needs the nodes' coordinates");
  if (needed == Geometry::Edges && !given.edges)
    refuse("this \"Coarsening\" needs the discrete gradient");
  if (given.prolongator && !s.hasLevels()) return;
  if (needed == Geometry::GridSizes && grid.empty()) refuse("this \"Coarsening\" needs \"Grid\"");
  if (!given.prolongator && given.matrix && !grid.empty() && needed != Geometry::GridSizes) {
    refuse("this \"Coarsening\" has no use for the coarse matrix given");
  }
}

void requireCoherentGrids(const Grid& coarseGrid, const Grid& grid, CoarseInputs given) {
  if (given.prolongator) return;
  if (given.matrix && (grid.empty() || coarseGrid.empty())) {
    refuse("a coarse matrix needs either a prolongator or both \"Grid\" and \"Coarse Grid\"");
  }
  if (coarseGrid.empty()) return;
  if (grid.empty()) refuse("\"Coarse Grid\" needs \"Grid\"");
  requireCoarser(coarseGrid, grid);
}

void reverseCoarseGridsIn(Recipe& recipe) {
  const Grid grid = recipe[options::coarseGrid];
  if (!grid.empty()) recipe = recipe.with(options::coarseGrid, {grid.rbegin(), grid.rend()});
  for (Recipe& part : recipe.parts) reverseCoarseGridsIn(part);
}

std::string methodInWords(const Strategy& strategy) {
  const KrylovOptions& s = strategy.krylov;
  const int k = strategy.deflation.vectors;
  const char* const gmres = s.flexible == Choice::Yes ? "FGMRES" : "GMRES";
  if (s.method == Method::GmresDr && k > 0)
    return text(gmres, "-DR(", strategy.deflation.eigenBasis, ',', k, ')');
  const std::string plain = s.method == Method::BicgstabProj ? "BiCGStab"
                            : s.method == Method::IdrProj    ? text("IDR(", s.shadowVectors, ')')
                            : s.conjugateGradients == Choice::Yes
                                ? "conjugate gradients"
                                : text(gmres, '(', s.restart, ')');
  return k > 0 ? text(plain, ", deflated by ", k, " eigenvectors,") : plain;
}

}  // namespace

void Request::reverseCoarseGrid() {
  reverseCoarseGridsIn(strategy.coarsening);
  reverseCoarseGridsIn(strategy.preconditioner);
}

std::string_view coarseningKindFor(const Recipe& coarsening, const Grid& grid, CoarseInputs given) {
  if (coarsening.kind != anyKind) return coarsening.kind;
  if (given.hierarchy || coarsening.has(options::coarseLevel)) return bases::mueLu;
  if (coarsening.has(options::coarseSize)) return given.coordinates ? bases::lattice : bases::mueLu;
  if (!grid.empty()) return bases::grid;
  return given.coordinates ? bases::lattice : noKind;
}

Strategy resolve(Strategy strategy, const SystemOptions& system, CoarseInputs given) {
  strategy.preconditioner = strategy.preconditioner.orElse(noKind);
  Recipe& coarsening = strategy.coarsening;
  if (strategy.hasLevels()) coarsening = strategy.preconditioner.parts[BasisPart];
  if (strategy.hasLevels() && !given.hierarchy &&
      (given.edges || (given.fields && system.grid.empty())))
    coarsening = coarsening.orElse(given.edges ? bases::edges : bases::fields);
  coarsening.kind = coarseningKindFor(coarsening, system.grid, given);
  // Aggregation is the one that needs no geometry.
  if (strategy.hasLevels()) {
    strategy.preconditioner.parts[BasisPart].kind =
        coarsening.kind == noKind ? aggregatesFor(coarsening) : coarsening.kind;
  }
  requireSource(strategy, system.grid, given);
  requireCoherentGrids(coarsening[options::coarseGrid], system.grid, given);
  const bool coarse = usesCoarseProblem(strategy, given);
  resolveSizes(strategy, coarse);
  DeflationOptions& deflation = strategy.deflation;
  // A cube's symmetry repeats eigenvalues six times.
  if (deflation.eigenBlockSize == automatic)
    deflation.eigenBlockSize = system.grid.size() == 3 ? 6 : 4;
  resolveImprovement(deflation, strategy.preconditioner);
  if (coarsening.kind == noKind) return strategy;
  const CoarseningModel& model = rowOf(coarseningModels(), coarsening.kind);
  model.check(coarsening, system.unknownsPerNode);
  if (!coarse || given.prolongator) return strategy;
  const Grid grid =
      model.coarseGridFor(coarsening, system.grid, system.unknownsPerNode, deflation.vectors);
  if (!grid.empty()) coarsening = coarsening.with(options::coarseGrid, grid);
  return strategy;
}

Request resolve(Request request, CoarseInputs given) {
  Strategy& strategy = request.strategy;
  if (!request.isAutomatic()) {
    strategy = resolve(strategy, request.system, given);
    return request;
  }
  const std::string_view kind = coarseningKindFor(strategy.coarsening, request.system.grid, given);
  Strategy trial = strategy;
  trial.krylov.method =
      kind == noKind && !strategy.hasLevels() ? Method::GmresDr : Method::BicgstabProj;
  resolve(trial, request.system, given);
  // A lattice of the user's size is wanted even if the coordinates form a grid.
  if (kind == bases::lattice && strategy.coarsening.has(options::coarseSize))
    strategy.coarsening.kind = kind;
  return request;
}

bool asksForDeflation(const Strategy& asked, CoarseInputs given) {
  const DeflationOptions& s = asked.deflation;
  if (s.vectors == 0 || asked.hasLevels()) return false;
  const Recipe& coarsening = asked.coarsening;
  const bool namesLevel =
      coarsening.has(options::coarseLevel) ||
      (coarsening.has(options::coarseSize) && coarsening.kind != bases::lattice);
  // Their number alone sizes a space on top of whatever cycle is chosen.
  return (s.vectors > 0 && asked.preconditioner.kind != anyKind) || s.eigenBasis != automatic ||
         s.convergedVectors > 0 || s.eigensolver != Eigensolver::Automatic ||
         s.improvementCycles > 0 || s.improvementTolerance > 0 || namesLevel || given.matrix ||
         given.prolongator || s.factoredSpace || s.projectEveryIteration;
}

bool usesCoarseProblem(const Strategy& strategy, CoarseInputs given) {
  // What a multilevel cycle leaves, its own coarse levels cannot show.
  return strategy.krylov.method != Method::GmresDr && strategy.deflation.vectors != 0 &&
         !strategy.hasLevels() && (given.prolongator || strategy.coarsening.kind != noKind);
}

std::string strategyInWords(const Strategy& strategy, const Recipe& built,
                            bool usersPreconditioner) {
  return text(methodInWords(strategy), " with ",
              usersPreconditioner    ? "your preconditioner"
              : built.kind == noKind ? "no preconditioner"
                                     : inWords(built));
}

}  // namespace TwoGrid::detail
