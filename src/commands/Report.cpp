#include "commands/Report.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::driver {

using detail::text;
using Json = nlohmann::ordered_json;

namespace {

Json toJson(const Outcome& outcome) {
  return {{"converged", outcome.converged},
          {"reason", toString(outcome.reason)},
          {"residual", outcome.residual},
          {"equilibrated_residual", outcome.equilibratedResidual},
          {"error_estimate", outcome.errorEstimate},
          {"iterations", outcome.iterations},
          {"cycles", outcome.cycles},
          {"products", outcome.products},
          {"kept", toString(outcome.kept)},
          {"earlier_solutions", outcome.earlierSolutions}};
}

Json toJson(const Teuchos::ParameterList& list) {
  Json values = Json::object();
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    const Teuchos::ParameterEntry& entry = list.entry(item);
    if (entry.isList()) values[name] = toJson(list.sublist(name));
    if (entry.isType<int>()) values[name] = Teuchos::getValue<int>(entry);
    if (entry.isType<double>()) values[name] = Teuchos::getValue<double>(entry);
    if (entry.isType<bool>()) values[name] = Teuchos::getValue<bool>(entry);
    if (entry.isType<std::string>()) values[name] = Teuchos::getValue<std::string>(entry);
  }
  return values;
}

Json toJson(const LevelSummary& level) {
  return {{"unknowns", level.unknowns},   {"entries", level.entries},
          {"smoother", level.smoother},   {"direct_solver", level.directSolver},
          {"precision", level.precision}, {"work", level.work},
          {"bytes", level.bytes}};
}

const SolverChoice& solverUsed(const Result& run, const SolverChoice& asked) {
  return asked.inForce(run.parameters.get<std::string>("Method"));
}

std::string advice(Reason reason, bool automatic) {
  if (automatic && (reason == Reason::Stagnation || reason == Reason::Breakdown ||
                    reason == Reason::Divergence)) {
    return "The matrix may be singular. If it is not, try --grid or --coordinates, or a higher "
           "--memory-limit.";
  }
  switch (reason) {
    case Reason::IterationLimit:
      return automatic
                 ? "Raise --max-iterations, or describe the mesh with --grid or --coordinates."
                 : "Raise --max-iterations, deflate more with --vectors, or try --solver auto.";
    case Reason::Stagnation:
      return "Try a longer --restart, more --vectors, or --solver idr-proj. The matrix may be "
             "singular.";
    case Reason::ToleranceUnreachable:
      return "Rounding errors are as large as this residual. Raise --tol.";
    case Reason::Singular:
      return "The matrix is singular and b is not balanced. Check that the sources sum to zero, or "
             "fix the solution somewhere in each unconnected part.";
    case Reason::Breakdown:
    case Reason::Divergence:
      return "Try --solver gmres-dr, whose residual never grows.";
    case Reason::NotFinite:
      return "A product overflowed or was NaN. Check the scale of the matrix and the "
             "preconditioner.";
    case Reason::Interrupted:
    case Reason::TimeLimit:
      return "Give the solution from --output to --guess to go on from here.";
    case Reason::StatusTest:
    case Reason::Converged:
      break;
  }
  return "";
}

}  // namespace

void accumulate(Result& run, const Result& system) {
  detail::addOutcome(run, system);
  run.solves.insert(run.solves.end(), system.solves.begin(), system.solves.end());
  for (const std::string& note : system.notes) detail::addNote(run, note);
  run.setupProducts += system.setupProducts;
  run.coarseProducts += system.coarseProducts;
  run.coarseCycles += system.coarseCycles;
  run.coarseSize = std::max(run.coarseSize, system.coarseSize);
  run.improvementCycles += system.improvementCycles;
  run.setupSeconds += system.setupSeconds;
  run.solveSeconds += system.solveSeconds;
  run.deflationVectors = system.deflationVectors;
  run.parameters = system.parameters;
  run.choice = system.choice;
  run.recipe = system.recipe;
  run.levels = system.levels;
  run.memory = system.memory;
  for (const PhaseTime& phase : system.setupPhases) detail::addPhase(run.setupPhases, phase);
}

std::string jsonReport(const Result& run, const SolverChoice& asked,
                       const PartitionSummary& partition) {
  Json report = toJson(run);
  report["setup_products"] = run.setupProducts;
  report["coarse_products"] = run.coarseProducts;
  report["coarse_cycles"] = run.coarseCycles;
  report["coarse_size"] = run.coarseSize;
  report["improvement_cycles"] = run.improvementCycles;
  report["setup_seconds"] = run.setupSeconds;
  report["solve_seconds"] = run.solveSeconds;
  report["deflation_vectors"] = run.deflationVectors;
  report["solver"] = solverUsed(run, asked).keyword;
  report["choice"] = run.choice;
  report["ranks"] = partition.ranks;
  report["partition"] = {{"method", partition.method},
                         {"largest_share", partition.largestShare},
                         {"ghosts", partition.ghosts}};
  report["notes"] = run.notes;
  report["recipe"] = toJson(run.recipe);
  report["levels"] = Json::array();
  for (const LevelSummary& level : run.levels) report["levels"].push_back(toJson(level));
  report["memory"] = {{"matrix", run.memory.matrix},
                      {"preconditioner", run.memory.preconditioner},
                      {"deflation_space", run.memory.deflationSpace}};
  report["setup_phases"] = Json::object();
  for (const auto& [name, seconds] : run.setupPhases) report["setup_phases"][name] = seconds;
  report["parameters"] = toJson(run.parameters);
  report["solves"] = Json::array();
  for (const Outcome& solve : run.solves) report["solves"].push_back(toJson(solve));
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string summary(const Result& run, const SolverChoice& asked) {
  const auto digits = std::setprecision(3);
  std::string lines = text(
      digits, run.choice.empty() ? "" : "TwoGrid " + run.choice + '\n', solverUsed(run, asked).name,
      run.deflationVectors > 0 ? text(" with ", run.deflationVectors, " deflation vectors") : "",
      ": set-up ", run.setupSeconds, " s, solve ", run.solveSeconds, " s\n");
  int number = 0;
  for (const Outcome& solve : run.solves) {
    const std::string error =
        std::isnan(solve.errorEstimate)
            ? ""
            : text(std::setprecision(1), ", estimated error ", solve.errorEstimate);
    lines += text(digits, "  right-hand side ", ++number, ": ",
                  solve.converged ? "" : "NOT CONVERGED, ", toString(solve.reason), ", residual ",
                  solve.residual, error, ", ", solve.products, " products in ", solve.iterations,
                  solve.iterations == 1 ? " iteration\n" : " iterations\n");
  }
  return run.converged ? lines : lines + advice(run.reason, !run.choice.empty()) + '\n';
}

std::string ritzTable(const std::vector<RitzPair>& pairs) {
  std::string lines = "real,imaginary,residual\n";
  for (const auto& [value, residual] : pairs) {
    lines += text(detail::exactText(value.real()), ',', detail::exactText(value.imag()), ',',
                  residual, '\n');
  }
  return lines;
}

std::string historyTable(const std::vector<Progress>& history) {
  constexpr std::array events{"start", "iteration", "projection", "cycle"};
  std::string lines = "rhs,event,iterations,products,residual\n";
  for (const Progress& progress : history) {
    lines += text(progress.rightHandSide + 1, ',', events.at(static_cast<int>(progress.event)), ',',
                  progress.iterations, ',', progress.products, ',', progress.residual, '\n');
  }
  return lines;
}

}  // namespace TwoGrid::driver
