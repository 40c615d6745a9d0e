#pragma once

#include <Teuchos_ParameterList.hpp>
#include <Teuchos_RCP.hpp>

#include <algorithm>
#include <array>
#include <ostream>
#include <string>
#include <vector>

#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/deflation/Projection.hpp"
#include "TwoGrid/krylov/Monitor.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/parameters/Method.hpp"

namespace TwoGrid::detail {

inline constexpr int automatic = -1;

enum class Eigensolver { Automatic, GmresDr, Anasazi };
enum class Choice { Automatic, No, Yes };
// Belos's ways to scale a residual. Its variants of the last follow it, and mean the same here.
enum class BelosScaling { Automatic, RightHandSide, None, UserProvided, InitialResidual };

enum class Preconditioner {
  Automatic,
  None,
  Jacobi,
  Ilu,
  MueLu,
  ShiftedLaplacian,
  Multilevel,
  RowScaling,
  DampedIlu,
  Lu
};
inline constexpr std::array preconditionerNames{
    "Automatic",         "None",       "Jacobi",      "ILU",        "MueLu",
    "Shifted Laplacian", "Multilevel", "Row Scaling", "Damped ILU", "LU"};

inline const char* nameOf(Preconditioner preconditioner) {
  return preconditionerNames.at(static_cast<std::size_t>(preconditioner));
}

// Those that are not Ifpack2's or MueLu's.
inline bool isBuiltIn(Preconditioner preconditioner) {
  return preconditioner >= Preconditioner::Multilevel;
}

// Those that end in a direct solve. An iteration with them costs several without, and they leave
// few modes to deflate.
inline bool hasDirectSolve(Preconditioner preconditioner) {
  return preconditioner == Preconditioner::Multilevel || preconditioner == Preconditioner::Lu;
}

// The parameters as typed values, with their defaults. ParameterTable.cpp names and
// describes each.
struct Settings {
  double tolerance = 1e-8;
  int maxIterations = 100000;
  int maxRestarts = automatic;
  double timeLimit = 0;
  BelosScaling explicitScaling = BelosScaling::Automatic;
  BelosScaling implicitScaling = BelosScaling::Automatic;
  BelosScaling residualScaling = BelosScaling::Automatic;
  double usersScale = 1;
  Choice equilibratedTest = Choice::Automatic;
  Choice errorTest = Choice::Automatic;
  Choice equilibrate = Choice::Automatic;
  Choice renumber = Choice::Automatic;
  Choice removeNullSpace = Choice::Automatic;
  bool interleavedComplex = false;
  int unknownsPerNode = 1;

  Method method = Method::Automatic;
  double memoryLimit = 0;
  bool mayFactor = true;
  int blockSize = automatic;

  int restart = automatic;
  std::vector<int> restartLengths;
  bool randomRestarts = false;
  int cycles = 20;
  int shadowVectors = 4;
  bool flexible = false;
  bool conjugateGradients = false;

  int vectors = automatic;
  int eigenBasis = automatic;
  int convergedVectors = automatic;
  double eigenTolerance = 1e-8;
  Projection projection = Projection::Galerkin;

  bool factoredSpace = false;
  bool projectEveryIteration = false;
  bool improveWhileSolving = false;
  bool keepSpace = false;
  bool dropHarmfulSpace = true;
  Eigensolver eigensolver = Eigensolver::Automatic;
  int eigenBlockSize = automatic;
  int improvementCycles = 0;
  int improvementTargets = automatic;
  double improvementTolerance = 0;

  CoarseningId coarsening = coarseningIds::automatic;
  Grid grid;
  Grid coarseGrid;
  Transfer transfer = Transfer::Spline;
  int coarseMaxIterations = 30000;
  int coarseLevel = automatic;
  int coarseSize = automatic;
  int testVectors = 8;
  int relaxationSteps = 128;
  int groups = 1;

  Preconditioner preconditioner = Preconditioner::Automatic;
  SmootherId smoother = smootherIds::automatic;
  int smootherDegree = automatic;
  double iluDamping = automatic;
  Choice scaleRows = Choice::Automatic;
  bool preconditionCoarseGrid = true;
  double iluShift = 0;
  double realShift = 2;
  double imaginaryShift = 0;
  double shiftedTolerance = 0;
  Teuchos::ParameterList ifpack2, mueLu;

  bool view = false;
  int verbosity = 0;
  int outputFrequency = -1;
  Teuchos::RCP<std::ostream> outputStream;
  std::string timerLabel = "Belos";
  Teuchos::ParameterList statusTests;
  std::string statusTestCombination = "SEQ";

  Smoothing smoothing() const { return {smoother, smootherDegree, iluDamping}; }
};

// What the user has handed over besides parameters.
struct CoarseInputs {
  bool matrix = false;
  bool prolongator = false;
  bool hierarchy = false;
  bool coordinates = false;

  bool operator==(const CoarseInputs& other) const {
    return matrix == other.matrix && prolongator == other.prolongator &&
           hierarchy == other.hierarchy && coordinates == other.coordinates;
  }
};

// The m that goes with k eigenvectors.
inline int usualEigenBasis(int k) { return k + std::max(k / 2, 20); }

// "Method" tells the automatic solver which to be.
inline Method methodInForce(Method method, const Settings& settings) {
  return method == Method::Automatic ? settings.method : method;
}

// For a hierarchy, `scaleRows` and `maxFactorBytes` remain to be set.
CoarseningOptions coarseningOptionsOf(const Settings& settings);

// For a right-hand side that has been multiplied by `unit`.
StoppingRule stoppingRuleOf(const Settings& settings, Method method, double unit);

CoarseningId resolveCoarsening(const Settings& settings, CoarseInputs given);

// Whether the space comes from a coarse problem, and not from the first solve.
bool usesCoarseProblem(const Settings& settings, Method method, CoarseInputs given);

// For the automatic solver, on a system with A's adjoint that is singular and has a solution.
Settings forLeftNullSpace(const Settings& users);

// Fills in the automatic values, and refuses those that contradict each other. For the automatic
// solver it leaves open all that a plan may choose.
Settings resolve(Settings settings, Method method, CoarseInputs given);

}  // namespace TwoGrid::detail
