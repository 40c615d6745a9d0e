#include "TwoGrid/solver/Notes.hpp"

#include <iomanip>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::detail {

void noteAccuracy(const AccuracyFindings& findings, Result& result) {
  const auto digits = std::setprecision(2);
  if (findings.equilibratedUntested > 0) {
    addNote(result,
            text(digits, "the residual meets the tolerance, but with the rows equilibrated it is ",
                 findings.equilibratedUntested,
                 ": large rows hide the others, and x may be much less accurate than the tolerance "
                 "suggests"));
  }
  if (findings.equilibratedAtRounding > 0) {
    addNote(result,
            text(digits, "rounding keeps the row-equilibrated residual at ",
                 findings.equilibratedAtRounding, ", which is more than ten times the tolerance"));
  }
  if (findings.equilibratedBesideLargeRows > 0) {
    addNote(result, text(digits,
                         "rounding in the largest rows keeps the residual over the tolerance, but "
                         "with the rows equilibrated it is ",
                         findings.equilibratedBesideLargeRows,
                         ". Scale those equations down to see x converge"));
  }
  if (findings.unbalanced > 0) {
    addNote(result, text(digits, "the matrix is singular, with a null space of dimension ",
                         findings.nullity, ", and b is not balanced: ", findings.unbalanced,
                         " of its norm is left over",
                         findings.keptGuess ? "" : ". x solves the system for the rest of b"));
  }
  if (findings.errorAtRounding) {
    addNote(result,
            "x is as accurate as an LU would leave it, but its estimated error is still large: the "
            "matrix is singular or nearly so, or a field of x is nearly zero");
  }
  if (findings.errorUnsettled) {
    addNote(result,
            "the residual is small, but the matrix has modes that the iteration cannot reach, so x "
            "may be wrong. If they are null vectors, give them as the near-null space, or set "
            "\"Error Test\" to false");
  }
  if (findings.grew) {
    addNote(
        result,
        "A x is lost in rounding at this size of x, so the matrix is singular or nearly so. If it "
        "has null vectors, give them as the near-null space");
  }
}

void GeometryUse::record(const Strategy& strategy, const SystemOptions& system,
                         CoarseInputs given) {
  const bool coarsens =
      strategy.hasLevels() || (usesCoarseProblem(strategy, given) && !given.prolongator);
  const Geometry needed = coarsens ? geometryNeededBy(strategy.coarsening) : Geometry::None;
  gridUsed = gridUsed || needed == Geometry::GridSizes ||
             (strategy.preconditioner.kind == nodes::direct && !system.grid.empty() && gridFits);
  const bool givesModes = strategy.hasLevels() && needed == Geometry::None &&
                          system.unknownsPerNode > 1 && !given.hierarchy;
  coordinatesUsed = coordinatesUsed || needed == Geometry::Coordinates ||
                    needed == Geometry::Fields || givesModes ||
                    strategy.preconditioner.kind == nodes::ordered;
}

void noteUnusedGeometry(const GeometryUse& use, const std::string& reason, Result& result) {
  const std::string otherwise =
      reason.empty() ? "this solver has no use for geometry with these parameters" : reason;
  const bool usersGridFits = use.gridFits && !use.gridIsFromCoordinates;
  if (!use.grid.empty() && (!use.gridUsed || !usersGridFits)) {
    const std::string misfit =
        text("the matrix is not numbered as the grid says",
             use.mayHaveReordered ? ", with its sizes in either order" : "",
             use.gridIsFromCoordinates
                 ? "; the grid that the coordinates form was taken instead"
                 : ". If it is numbered rank by rank, give the nodes' coordinates");
    addNote(result, text("the grid ", toString(use.grid),
                         use.gridUsed && !use.gridIsFromCoordinates ? " serves badly, because "
                                                                    : " was not used, because ",
                         usersGridFits ? otherwise : misfit));
  }
  const bool coordinatesUsed = use.coordinatesUsed || (use.gridIsFromCoordinates && use.gridUsed);
  if (!use.coordinatesGiven || (coordinatesUsed && use.coordinatesDefect.empty())) return;
  const std::string why = !use.coordinatesDefect.empty() ? use.coordinatesDefect
                          : use.gridUsed                 ? "the grid takes precedence"
                                                         : otherwise;
  addNote(result, text("the coordinates ", coordinatesUsed ? "serve badly" : "were not used",
                       ", because ", why));
}

}  // namespace TwoGrid::detail
