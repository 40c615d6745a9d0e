#include "Commands.hpp"

#include <filesystem>
#include <iostream>
#include <set>

#include "Flags.hpp"
#include "Inputs.hpp"
#include "Report.hpp"
#include "TwoGrid.hpp"
#include "TwoGrid_MatrixMarket.hpp"
#include "TwoGrid_OutputFile.hpp"

namespace TwoGrid::driver {

using detail::RealVectors;
using detail::refuse;

namespace {

void requireOutputs(const Arguments& arguments, const std::vector<std::string>& flags,
                    const Teuchos::Comm<int>& comm) {
  std::set<std::filesystem::path> paths;
  for (const std::string& flag : flags) {
    const auto path = arguments.get(flag);
    if (!path) continue;
    detail::requireWritable(*path, comm);
    if (!paths.insert(std::filesystem::path(*path).lexically_normal()).second &&
        path->substr(0, 5) != "/dev/") {
      refuse(*path, " is named for two outputs");
    }
  }
}

std::vector<Teuchos::RCP<const RealVectors>> solutionsOf(const Inputs& inputs) {
  std::vector<Teuchos::RCP<const RealVectors>> solutions;
  for (const LinearSystem& system : inputs.systems) {
    if (system.X->getGlobalLength() != inputs.systems.front().X->getGlobalLength()) {
      refuse("--output needs all matrices of a sequence to have the same size");
    }
    solutions.emplace_back(system.X);
  }
  return solutions;
}

void warn(const std::vector<std::string>& lines, const Teuchos::Comm<int>& comm) {
  if (comm.getRank() > 0) return;
  for (const std::string& line : lines) std::cerr << "twogrid: warning: " << line << '\n';
}

// One solver takes all the systems, so that they share its deflation space.
Result solveAll(SolverManager<>& solver, const Inputs& inputs, std::string* history) {
  solver.setCoarseProblem(inputs.coarseMatrix, inputs.prolongator);
  solver.setNearNullSpace(inputs.nearNull);
  solver.setMassMatrix(inputs.massMatrix);
  solver.setShiftedMatrix(inputs.shiftedMatrix);
  Result run;
  if (history != nullptr) {
    solver.setProgressCallback([&](Progress progress) {
      progress.rightHandSide += static_cast<int>(run.solves.size());
      *history += historyLine(progress);
    });
  }
  for (const LinearSystem& system : inputs.systems) {
    solver.setProblem(Teuchos::rcp(new SolverManager<>::Problem(system.A, system.X, system.B)));
    solver.solve();
    accumulate(run, solver.getResult());
  }
  return run;
}

}  // namespace

ExitStatus solveCommand(const std::vector<std::string>& words, const detail::Communicator& comm) {
  const Arguments arguments(words, solveFlags());
  Teuchos::ParameterList parameters = parametersOf(arguments, *comm);
  const detail::Settings settings = detail::withParameters({}, parameters);
  const detail::Method method = methodOf(arguments);
  requireOutputs(arguments, {"--output", "--report", "--history", "--ritz-values"}, *comm);
  const Inputs inputs = loadInputs(arguments, settings, comm);
  if (inputs.complex) parameters.set("Interleaved Complex", true);
  const auto output = arguments.get("--output");
  const auto solutions = output ? solutionsOf(inputs) : decltype(solutionsOf(inputs))();
  warn(inputs.warnings, *comm);

  std::string history = historyHeading;
  const bool recording = arguments.has("--history") && comm->getRank() == 0;
  const auto solver = detail::makeSolver<RealVectors>(method);
  solver->setParameters(Teuchos::parameterList(parameters));
  Result run = solveAll(*solver, inputs, recording ? &history : nullptr);

  warn(run.notes, *comm);
  run.notes.insert(run.notes.begin(), inputs.warnings.begin(), inputs.warnings.end());
  if (comm->getRank() == 0 && !arguments.has("--quiet")) {
    std::cout << summary(run, method) << std::flush;
  }
  if (output) detail::writeVectors(*output, solutions, inputs.complex);
  if (const auto path = arguments.get("--report")) {
    detail::writeFile(*path, jsonReport(run, method, comm->getSize()), *comm);
  }
  if (const auto path = arguments.get("--history")) detail::writeFile(*path, history, *comm);
  if (const auto path = arguments.get("--ritz-values")) {
    const auto space = solver->getDeflationSpace();
    const auto pairs =
        space->empty() ? std::vector<RitzPair>() : space->ritzPairs(*inputs.systems.back().A);
    detail::writeFile(*path, ritzTable(pairs), *comm);
  }
  return run.converged ? Success : NotConverged;
}

ExitStatus galleryCommand(const std::vector<std::string>& words, const detail::Communicator& comm) {
  if (words.empty() || words.front().substr(0, 1) == "-") {
    refuse("gallery needs the name of a problem first: ",
           detail::alternatives(detail::galleryNames()));
  }
  const Arguments arguments({words.begin() + 1, words.end()}, galleryFlags());
  const detail::Grid grid = detail::withParameters({}, parametersOf(arguments, *comm)).grid;
  const auto output = arguments.get("--output");
  if (!output) refuse("gallery needs --output A.mtx");
  requireOutputs(arguments, {"--output", "--rhs-output"}, *comm);

  const auto problem =
      detail::galleryProblem(galleryRequestOf(words.front(), grid, arguments), comm);
  const auto b =
      madeRightHandSides(problem.matrix->getRangeMap(), problem.rightHandSide, 1, 0, arguments);
  detail::writeMatrix(*output, *problem.matrix, problem.complex);
  if (const auto path = arguments.get("--rhs-output")) {
    detail::writeVectors(*path, {b}, problem.complex);
  }
  return Success;
}

}  // namespace TwoGrid::driver
