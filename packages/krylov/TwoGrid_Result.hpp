#pragma once

#include <Teuchos_ParameterList.hpp>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace TwoGrid {

// Why a solve stopped. More reasons for failure may be added: compare with Converged.
enum class Reason {
  Converged,             // b - Ax, recomputed, meets the tolerance
  IterationLimit,        // "Maximum Iterations" was reached
  Stagnation,            // cycles no longer reduce the residual
  ToleranceUnreachable,  // rounding keeps b - Ax above the tolerance
  Breakdown,             // the recurrence broke down repeatedly
  Divergence,            // the residual grew without bound
  NotFinite,             // the input, operator or preconditioner gave a NaN or an infinity
  Interrupted,           // the stop request asked for it
  TimeLimit,             // "Time Limit" was reached
  StatusTest,            // the user's status test ended it
};

// The reason as the report spells it, such as "iteration-limit".
std::string toString(Reason reason);

// What happened to one right-hand side, or in sum to several.
struct Outcome {
  bool converged = true;
  Reason reason = Reason::Converged;  // of the first that failed
  double residual = 0;                // ||b - Ax|| / ||b|| of the x returned; the worst of several
  std::int64_t iterations = 0;
  std::int64_t cycles = 0;
  std::int64_t products = 0;     // applications of A while solving
  double achievedTolerance = 0;  // the residual on the scale that the tolerance is given on
};

// What one call of solve() did.
struct Result : Outcome {
  std::vector<Outcome> solves;         // one for each right-hand side
  std::int64_t setupProducts = 0;      // applications of A while setting up
  std::int64_t coarseProducts = 0;     // applications of the coarse operator or its inverse
  std::int64_t coarseCycles = 0;       // restarts of the coarse eigensolver
  std::int64_t coarseSize = 0;         // unknowns of the coarse problem
  std::int64_t improvementCycles = 0;  // of Arnoldi-E
  double setupSeconds = 0;
  double solveSeconds = 0;
  int deflationVectors = 0;           // the size of the space at the end
  std::vector<std::string> notes;     // decisions that the user should hear of
  Teuchos::ParameterList parameters;  // in force, with automatic values filled in
  std::string choice;                 // what the automatic solver chose, and why
};

// One point of a convergence history.
struct Progress {
  enum class Event {
    Start,       // the residual of the initial guess
    Iteration,   // the method's running estimate; all other events carry a recomputed residual
    Projection,  // after a projection over the deflation space
    Cycle,       // at the end of a cycle
  };
  Event event = Event::Start;
  int rightHandSide = 0;
  std::int64_t iterations = 0;
  std::int64_t products = 0;
  double residual = 0;  // relative to ||b||
};

using ProgressCallback = std::function<void(const Progress&)>;
// Told in a few words what a solver is about to set up.
using StageCallback = std::function<void(const std::string&)>;

namespace detail {

// What a solver reports until a solve has finished.
Result nothingSolved();

void addOutcome(Outcome& total, const Outcome& part);

}  // namespace detail
}  // namespace TwoGrid
