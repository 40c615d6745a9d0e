#include "TwoGrid_Settings.hpp"

#include <algorithm>

#include "TwoGrid_Error.hpp"

namespace TwoGrid::detail {
namespace {

// The paper's GMRES-DR(150,100) and GMRES(100).
constexpr int usualVectors = 100;
constexpr int usualRestart = 100;

void resolveSizes(Settings& s, Method method, bool onCoarseGrid) {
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
  if (s.convergedVectors == automatic)
    s.convergedVectors = onCoarseGrid ? (4 * s.vectors + 4) / 5 : 0;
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

bool usesCoarseProblem(const Settings& settings, Method method, CoarseInputs given) {
  return method != Method::GmresDr && settings.vectors != 0 &&
         (given.prolongator || !settings.grid.empty());
}

Settings resolve(Settings settings, Method method, CoarseInputs given) {
  requireCoherentGrids(settings, given);
  resolveSizes(settings, method, usesCoarseProblem(settings, method, given));
  if (usesCoarseProblem(settings, method, given) && !given.prolongator &&
      settings.coarseGrid.empty()) {
    settings.coarseGrid = chooseCoarseGrid(settings.grid, settings.vectors);
  }
  return settings;
}

}  // namespace TwoGrid::detail
