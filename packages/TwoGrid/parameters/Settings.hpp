#pragma once

#include <Teuchos_ParameterList.hpp>
#include <Teuchos_RCP.hpp>

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "TwoGrid/krylov/Monitor.hpp"
#include "TwoGrid/planner/Request.hpp"

namespace TwoGrid::detail {

// Belos's ways to scale a residual. Its variants of the last follow it, and mean the same here.
enum class BelosScaling { Automatic, RightHandSide, None, UserProvided, InitialResidual };

enum class Transpose { No, Yes, Conjugate };

// The parameters as typed values, with their defaults. ParameterTable.cpp names and describes each.
// The solver gets those of the bases as they are, and the rest as recipes and rules.
struct Settings : KrylovOptions, DeflationOptions, SystemOptions, Resources, SequenceOptions {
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
  bool keepSpace = false;
  Transpose transpose = Transpose::No;

  std::string_view coarsening = anyKind;
  Grid coarseGrid;
  int coarseLevel = automatic;
  int coarseSize = automatic;
  int testVectors = static_cast<int>(options::testVectors.usual);
  int relaxationSteps = static_cast<int>(options::relaxationSteps.usual);
  int groups = automatic;
  Choice scaleRows = Choice::Automatic;
  Choice rigidBodyModes = Choice::Automatic;
  Choice followBody = Choice::Automatic;

  std::string_view preconditioner = anyKind;
  std::string_view smoother = anyKind;
  int smootherDegree = automatic;
  double iluDamping = automatic;
  double iluShift = 0;
  double realShift = options::realShift.usual;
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
};

// The values of "Preconditioner".
std::vector<std::string_view> preconditionerNames();

// The one translation of parameters, for a solver of this kind. It is not yet resolved.
Request requestOf(const Settings& settings, Method solver);

// For a resolved request.
StoppingRule stoppingRuleOf(const Settings& settings, const Request& request);

// The way back: settings that ask for this strategy and nothing else, on this system.
Settings settingsFor(Settings users, const Strategy& strategy, const SystemOptions& system);

}  // namespace TwoGrid::detail
