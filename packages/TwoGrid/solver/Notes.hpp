#pragma once

#include <string>

#include "TwoGrid/planner/Request.hpp"
#include "TwoGrid_Result.hpp"

// What a solve tells the user about its accuracy, and about geometry that it had no use for.
namespace TwoGrid::detail {

// The worst of a solve's right-hand sides in each respect; 0 if there is nothing to say.
struct AccuracyFindings {
  double equilibratedUntested = 0;  // the row-equilibrated residual, where it is too large
  double equilibratedAtRounding = 0;
  double equilibratedBesideLargeRows = 0;  // where it alone is small enough
  double unbalanced = 0;                   // the residual that a singular matrix leaves
  int nullity = 0;
  bool keptGuess = false;
  bool grew = false;             // x, until A x was lost in rounding
  bool errorAtRounding = false;  // as in ErrorFinding
  bool errorUnsettled = false;
};

void noteAccuracy(const AccuracyFindings& findings, Result& result);

// What became of the grid and the coordinates that the user gave.
struct GeometryUse {
  Grid grid;  // as given
  bool coordinatesGiven = false;
  bool gridFits = true;  // as far as is known
  bool mayHaveReordered = false;
  bool gridIsFromCoordinates = false;
  std::string coordinatesDefect;
  bool gridUsed = false;
  bool coordinatesUsed = false;

  // For each strategy that is set up.
  void record(const Strategy& strategy, const SystemOptions& system, CoarseInputs given);
};

// `reason` is that of the plan in force, or empty for a named solver.
void noteUnusedGeometry(const GeometryUse& use, const std::string& reason, Result& result);

}  // namespace TwoGrid::detail
