#include "TwoGrid/core/Result.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace TwoGrid {

std::string toString(Reason reason) {
  switch (reason) {
    case Reason::Converged:
      return "converged";
    case Reason::IterationLimit:
      return "iteration-limit";
    case Reason::Stagnation:
      return "stagnation";
    case Reason::ToleranceUnreachable:
      return "tolerance-unreachable";
    case Reason::Breakdown:
      return "breakdown";
    case Reason::Divergence:
      return "divergence";
    case Reason::NotFinite:
      return "not-finite";
    case Reason::Interrupted:
      return "interrupted";
    case Reason::TimeLimit:
      return "time-limit";
    case Reason::StatusTest:
      return "status-test";
    case Reason::Singular:
      return "singular";
  }
  return "unknown";
}

std::string toString(Kept kept) {
  constexpr std::array names{"nothing", "structure", "coarse-levels", "everything"};
  return names.at(static_cast<std::size_t>(kept));
}

Result detail::nothingSolved() {
  Result result;
  result.converged = false;
  result.kept = Kept::Nothing;
  result.reason = Reason::IterationLimit;
  result.residual = result.equilibratedResidual = result.achievedTolerance =
      std::numeric_limits<double>::infinity();
  result.errorEstimate = std::numeric_limits<double>::quiet_NaN();
  return result;
}

void detail::addOutcome(Outcome& total, const Outcome& part) {
  if (total.converged) total.reason = part.reason;
  total.converged = total.converged && part.converged;
  for (const auto member : {&Outcome::residual, &Outcome::equilibratedResidual,
                            &Outcome::achievedTolerance, &Outcome::errorEstimate}) {
    if (std::isnan(part.*member) || part.*member > total.*member) total.*member = part.*member;
  }
  total.kept = std::min(total.kept, part.kept);
  total.earlierSolutions = std::max(total.earlierSolutions, part.earlierSolutions);
  total.iterations += part.iterations;
  total.cycles += part.cycles;
  total.products += part.products;
}

void detail::addPhase(std::vector<PhaseTime>& phases, const PhaseTime& phase) {
  for (PhaseTime& known : phases) {
    if (known.name != phase.name) continue;
    known.seconds += phase.seconds;
    return;
  }
  phases.push_back(phase);
}

void detail::addNote(Result& result, const std::string& note) {
  if (std::find(result.notes.begin(), result.notes.end(), note) == result.notes.end())
    result.notes.push_back(note);
}

}  // namespace TwoGrid
