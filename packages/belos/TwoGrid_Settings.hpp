#pragma once

#include <Teuchos_ParameterList.hpp>
#include <Teuchos_RCP.hpp>

#include <cstdint>
#include <ostream>
#include <vector>

#include "TwoGrid_Grid.hpp"
#include "TwoGrid_Interpolation.hpp"
#include "TwoGrid_Method.hpp"
#include "TwoGrid_Projection.hpp"

namespace TwoGrid::detail {

inline constexpr int automatic = -1;

enum class Coarsening { Automatic, None, Geometric, MueLu, Adaptive };
enum class Eigensolver { Automatic, GmresDr, Anasazi };
enum class Preconditioner { None, Jacobi, Ilu, MueLu, ShiftedLaplacian };

// The parameters as typed values, with their defaults. TwoGrid_ParameterTable.cpp names and
// describes each.
struct Settings {
  double tolerance = 1e-8;
  int maxIterations = 100000;
  bool interleavedComplex = false;
  int unknownsPerNode = 1;

  int restart = automatic;
  std::vector<int> restartLengths;
  bool randomRestarts = false;
  int cycles = 20;
  int shadowVectors = 4;
  bool flexible = false;

  int vectors = automatic;
  int eigenBasis = automatic;
  int convergedVectors = automatic;
  double eigenTolerance = 1e-8;
  Projection projection = Projection::Galerkin;

  bool dropHarmfulSpace = true;
  Eigensolver eigensolver = Eigensolver::Automatic;
  int eigenBlockSize = automatic;
  int improvementCycles = 0;
  int improvementTargets = automatic;
  double improvementTolerance = 0;

  Coarsening coarsening = Coarsening::Automatic;
  Grid grid;
  Grid coarseGrid;
  Transfer transfer = Transfer::Spline;
  int coarseMaxIterations = 30000;
  int coarseLevel = automatic;
  int coarseSize = automatic;
  int testVectors = 8;
  int relaxationSteps = 128;
  int groups = 1;

  Preconditioner preconditioner = Preconditioner::None;
  bool preconditionCoarseGrid = true;
  double iluShift = 0;
  double realShift = 2;
  double imaginaryShift = 0;
  double shiftedTolerance = 0;
  Teuchos::ParameterList ifpack2, mueLu;

  int verbosity = 0;
  int outputFrequency = -1;
  Teuchos::RCP<std::ostream> outputStream;
};

// What the user has handed over besides parameters.
struct CoarseInputs {
  bool matrix = false;
  bool prolongator = false;
  bool hierarchy = false;
};

// Whether the space comes from a coarse problem, and not from the first solve.
bool usesCoarseProblem(const Settings& settings, Method method, CoarseInputs given);

// Fills in the automatic values, and refuses those that contradict each other.
Settings resolve(Settings settings, Method method, CoarseInputs given);

}  // namespace TwoGrid::detail
