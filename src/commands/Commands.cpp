#include "commands/Commands.hpp"

#include <algorithm>
#include <functional>
#include <iostream>
#include <limits>

#include "TwoGrid.hpp"
#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/deflation/file/OutputFile.hpp"
#include "commands/Flags.hpp"
#include "commands/Inputs.hpp"
#include "commands/Interrupts.hpp"
#include "commands/Outputs.hpp"
#include "commands/ProgressDisplay.hpp"
#include "commands/Report.hpp"
#include "formats/InputFile.hpp"
#include "formats/MatrixMarket.hpp"

namespace TwoGrid::driver {

using detail::refuse;

namespace {

void warn(const std::vector<std::string>& lines, const Teuchos::Comm<int>& comm) {
  if (comm.getRank() > 0) return;
  for (const std::string& line : lines) std::cerr << "twogrid: warning: " << line << '\n';
}

Outcome notSolved(Reason reason) {
  const double unknown = std::numeric_limits<double>::quiet_NaN();
  return {false, reason, unknown, 0, 0, 0, unknown, unknown, unknown, Kept::Nothing};
}

// Tells whether an interrupt or the time limit has come.
class Deadline {
 public:
  Deadline(const detail::Stopwatch& stopwatch, double limit)
      : stopwatch_(stopwatch), limit_(limit) {}

  // As "Time Limit" takes it.
  double secondsLeft() const {
    return limit_ > 0 ? std::max(limit_ - stopwatch_.seconds(), 1e-9) : 0;
  }

  // A little overtime lets small inputs be read and checked under any limit.
  bool stopsReading() const {
    constexpr double overtime = 0.5;
    return interrupted() || (limit_ > 0 && stopwatch_.seconds() > limit_ + overtime);
  }

  // Collective. Nothing if neither has come.
  std::optional<Reason> reason(const Teuchos::Comm<int>& comm) const {
    if (detail::onAllRanks(comm, !stopsReading())) return std::nullopt;
    return detail::onAllRanks(comm, !interrupted()) ? Reason::TimeLimit : Reason::Interrupted;
  }

 private:
  detail::Stopwatch stopwatch_;
  double limit_;
};

// False if it cannot be read. The steps from this one on are then reported as not solved.
bool readStep(Inputs& inputs, std::size_t step, const Deadline& deadline, Run& run) {
  Result& result = run.result;
  try {
    inputs.matrices.at(step);
    for (const std::string& line : inputs.matrices.takeWarnings()) result.notes.push_back(line);
    return true;
  } catch (const InputError& error) {
    const auto stop = deadline.reason(*inputs.matrices.current()->getComm());
    if (!stop) run.error = error.what();
    result.notes.push_back(detail::text("the run ended while system ", step + 1, " of ",
                                        inputs.systems.size(),
                                        " was read, so it and any later ones keep their guesses"));
    for (; step < inputs.systems.size(); ++step) {
      const Outcome outcome = notSolved(stop.value_or(Reason::Interrupted));
      result.solves.insert(result.solves.end(), inputs.systems[step].X->getNumVectors(), outcome);
      detail::addOutcome(result, outcome);
    }
    return false;
  }
}

// One solver takes all the systems, so that each gains from those before, and all share the time
// limit. With `foresees`, it is told how many have each matrix.
Run solveAll(SolverManager<>& solver, Inputs& inputs, ProgressDisplay& display, bool recording,
             bool foresees, const Deadline& deadline) {
  solver.setCoarseProblem(inputs.coarseMatrix, inputs.prolongator);
  solver.setNearNullSpace(inputs.nearNull);
  solver.setCoordinates(inputs.coordinates);
  solver.setFields(inputs.fields);
  solver.setDiscreteGradient(inputs.gradient);
  solver.setMassMatrix(inputs.massMatrix);
  solver.setShiftedMatrix(inputs.shiftedMatrix);
  solver.setDeflationSpace(inputs.space);
  Run run;
  solver.setStopRequest(interrupted);
  solver.setStageCallback([&](const std::string& stage) { display.show(stage); });
  solver.setProgressCallback([&](Progress progress) {
    progress.rightHandSide += static_cast<int>(run.result.solves.size());
    display.show(progress);
    if (recording) run.history.push_back(progress);
  });
  const std::size_t steps = inputs.systems.size();
  for (std::size_t step = 0; step < steps && readStep(inputs, step, deadline, run); ++step) {
    const auto list = Teuchos::parameterList();
    list->set("Time Limit", deadline.secondsLeft());
    if (foresees) list->set("Expected Solves", inputs.matrices.runAround(step, steps));
    solver.setParameters(list);
    const LinearSystem& system = inputs.systems[step];
    solver.setProblem(
        Teuchos::rcp(new SolverManager<>::Problem(inputs.matrices.current(), system.X, system.B)));
    solver.solve();
    accumulate(run.result, solver.getResult());
  }
  // Right-hand sides that advance together report in turns.
  std::stable_sort(
      run.history.begin(), run.history.end(),
      [](const Progress& a, const Progress& b) { return a.rightHandSide < b.rightHandSide; });
  return run;
}

// Asking for a space or its Ritz values is asking the automatic solver to find some.
bool wantsEigenvectors(const Arguments& arguments, const ParameterValues& values) {
  return (arguments.has("--save-space") || arguments.has("--ritz-values")) &&
         !arguments.has("--load-space") &&
         solverChoiceOf(arguments).inForce(values.get<std::string>("Method")).isAutomatic() &&
         values.isAutomatic("Num Recycled Blocks") && values.isAutomatic("Eigen Basis Size") &&
         values.isAutomatic("Num Converged Vectors");
}

// Nothing if an interrupt or the time limit came first.
std::optional<Inputs> loadUnlessStopped(const Arguments& arguments, const ParameterValues& values,
                                        const Deadline& deadline,
                                        const detail::Communicator& comm) {
  detail::stopReadingWhen([deadline] { return deadline.stopsReading(); });
  try {
    return loadInputs(arguments, values, comm);
  } catch (const InputError&) {
    if (!deadline.reason(*comm)) throw;
    return std::nullopt;
  }
}

void reportStopInReading(const Arguments& arguments, const ParameterValues& values, Reason reason,
                         const Teuchos::Comm<int>& comm) {
  Result result;
  static_cast<Outcome&>(result) = notSolved(reason);
  result.parameters = values.all();
  result.notes = {"the run ended while its inputs were read, so nothing was solved"};
  if (const auto path = arguments.get("--report"))
    detail::writeFile(
        *path, jsonReport(result, solverChoiceOf(arguments), {"rows", comm.getSize()}), comm);
  warn(result.notes, comm);
}

}  // namespace

ExitStatus solveCommand(const std::vector<std::string>& words, const detail::Communicator& comm) {
  const detail::Stopwatch stopwatch;
  catchInterrupts(/*wakeWaits=*/true);
  const Arguments arguments(words, solveFlags());
  detail::SolverList given = parametersOf(arguments, *comm);
  Teuchos::ParameterList& parameters = given.parameters;
  const ParameterValues values(parameters);
  const double timeLimit = values.get<double>("Time Limit");
  const SolverChoice& choice = solverChoiceOf(arguments);
  checkOutputs(arguments, false, *comm);
  surviveClosedPipes();
  const bool speaks = comm->getRank() == 0 && !arguments.has("--quiet");
  ProgressDisplay display(speaks);
  display.show(arguments.has("--matrix") ? "reading the system" : "making the system");
  const Deadline deadline(stopwatch, timeLimit);
  std::optional<Inputs> loaded = loadUnlessStopped(arguments, values, deadline, comm);
  catchInterrupts(/*wakeWaits=*/false);
  display.clear();
  if (!loaded) {
    reportStopInReading(arguments, values, *deadline.reason(*comm), *comm);
    return NotConverged;
  }
  Inputs& inputs = *loaded;
  inputs.warnings.insert(inputs.warnings.begin(), given.notes.begin(), given.notes.end());
  if (inputs.complex) parameters.set("Interleaved Complex", true);
  if (wantsEigenvectors(arguments, values)) parameters.set("Eigen Basis Size", 150);
  if (arguments.has("--output")) solutionsOf(inputs);
  std::optional<Picture> picture;
  if (arguments.has("--picture"))
    picture.emplace(values.grid(), arguments.get("--slice"), *inputs.systems.front().X);
  if (arguments.has("--slice") && !picture) refuse("--slice needs --picture");
  warn(inputs.warnings, *comm);

  const auto solver = choice.make();
  solver->setParameters(Teuchos::parameterList(parameters));
  const bool recording =
      (arguments.has("--history") || arguments.has("--plot")) && comm->getRank() == 0;
  Run run = solveAll(*solver, inputs, display, recording,
                     !parameters.isParameter("Expected Solves"), deadline);
  display.clear();
  Result& result = run.result;
  result.parameters.set("Time Limit", timeLimit);
  if (arguments.has("--problem")) {
    // The grid made the problem, so it needs no excuse for not serving the solver too.
    const auto isOfGrid = [](const std::string& note) { return note.rfind("the grid ", 0) == 0; };
    result.notes.erase(std::remove_if(result.notes.begin(), result.notes.end(), isOfGrid),
                       result.notes.end());
  }
  result.notes.insert(result.notes.begin(), inputs.warnings.begin(), inputs.warnings.end());
  // The files come first, since whoever reads our output may be gone, or no longer reading.
  const std::string errors =
      writeOutputs(arguments, inputs, run, picture, *solver->getDeflationSpace(), *comm);
  warn({result.notes.begin() + static_cast<std::ptrdiff_t>(inputs.warnings.size()),
        result.notes.end()},
       *comm);
  std::ostream& out = writesToStandardOutput(arguments) ? std::cerr : std::cout;
  if (speaks) out << summary(result, choice) << std::flush;
  if (arguments.has("--view") && comm->getRank() == 0) out << describeSetup(result) << std::flush;
  if (!run.error.empty()) refuse(run.error, errors.empty() ? "" : "\ntwogrid: ", errors);
  if (!errors.empty()) refuse(errors);
  return result.converged ? Success : NotConverged;
}

ExitStatus galleryCommand(const std::vector<std::string>& words, const detail::Communicator& comm) {
  admitTermination();
  if (words.empty() || words.front().substr(0, 1) == "-") {
    refuse("gallery needs the name of a problem first: ",
           detail::alternatives(detail::galleryNames()));
  }
  const Arguments arguments({words.begin() + 1, words.end()}, galleryFlags());
  const detail::Grid grid = ParameterValues(parametersOf(arguments, *comm).parameters).grid();
  const auto output = arguments.get("--output");
  if (!output) refuse("gallery needs --output A.mtx");
  checkOutputs(arguments, true, *comm);

  const auto problem =
      detail::galleryProblem(galleryRequestOf(words.front(), grid, arguments, *comm), comm);
  const auto b =
      madeRightHandSides(problem.matrix->getRangeMap(), problem.rightHandSide, 1, 0, arguments);
  detail::writeMatrix(*output, *problem.matrix, problem.complex);
  if (const auto path = arguments.get("--rhs-output")) {
    detail::writeVectors(*path, {b}, problem.complex);
  }
  return Success;
}

}  // namespace TwoGrid::driver
