#pragma once

#include <Teuchos_RCP.hpp>

#include <cstdint>
#include <ostream>
#include <string>

#include "TwoGrid_Grid.hpp"
#include "TwoGrid_Interpolation.hpp"
#include "TwoGrid_Method.hpp"
#include "TwoGrid_Projection.hpp"

namespace TwoGrid::detail {

inline constexpr int automatic = -1;

// The parameters as typed values, with their defaults. TwoGrid_ParameterTable.cpp names and
// describes each.
struct Settings {
  double tolerance = 1e-8;
  int maxIterations = 100000;
  bool interleavedComplex = false;

  int restart = automatic;
  int cycles = 20;
  int shadowVectors = 4;
  bool flexible = false;

  int vectors = automatic;
  int eigenBasis = automatic;
  int convergedVectors = automatic;
  double eigenTolerance = 1e-8;
  Projection projection = Projection::Galerkin;

  Grid grid;
  Grid coarseGrid;
  Transfer transfer = Transfer::Spline;
  int coarseMaxIterations = 30000;

  int verbosity = 0;
  int outputFrequency = -1;
  Teuchos::RCP<std::ostream> outputStream;
};

// What the user has handed over besides parameters.
struct CoarseInputs {
  bool matrix = false;
  bool prolongator = false;
};

// Whether the space comes from a coarse problem, and not from the first solve.
bool usesCoarseProblem(const Settings& settings, Method method, CoarseInputs given);

// Fills in the automatic values, and refuses those that contradict each other.
Settings resolve(Settings settings, Method method, CoarseInputs given);

}  // namespace TwoGrid::detail
