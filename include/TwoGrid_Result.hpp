#pragma once

#include <Teuchos_ParameterList.hpp>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace TwoGrid {

// Why a solve stopped. More reasons for failure may be added: compare with Converged.
enum class Reason {
  Converged,             // b - Ax, recomputed, and the error in x pass; see docs/convergence.md
  IterationLimit,        // "Maximum Iterations" was reached
  Stagnation,            // cycles no longer reduce the residual
  ToleranceUnreachable,  // rounding keeps b - Ax above the tolerance
  Breakdown,             // the recurrence broke down repeatedly
  Divergence,            // the residual grew without bound
  NotFinite,             // the input, operator or preconditioner gave a NaN or an infinity
  Interrupted,           // the stop request asked for it
  TimeLimit,             // "Time Limit" was reached
  StatusTest,            // the user's status test ended it
  Singular,              // A has a null space, and b is not balanced; x leaves the least residual
};

// The reason as the report spells it, such as "iteration-limit".
std::string toString(Reason reason);

// What a solve's preconditioner owes to earlier solves. Each includes the one before.
enum class Kept {
  Nothing,
  Structure,     // the analysis, orderings and transfers of a matrix with the same pattern
  CoarseLevels,  // that matrix's coarse levels, or its factors
  Everything,    // the matrix has not changed, and nothing was set up
};

// As the report spells it, such as "coarse-levels".
std::string toString(Kept kept);

// What happened to one right-hand side, or in sum to several.
struct Outcome {
  bool converged = true;
  Reason reason = Reason::Converged;  // of the first that failed
  double residual = 0;                // ||b - Ax|| / ||b|| of the x returned; the worst of several
  std::int64_t iterations = 0;
  std::int64_t cycles = 0;
  std::int64_t products = 0;     // applications of A while solving
  double achievedTolerance = 0;  // the residual on the scale that the tolerance is given on
  // `residual`, with each row of b - Ax and of b over the size of that row of A.
  double equilibratedResidual = 0;
  // Of the relative error in x, in its worst field. It errs on the safe side, often by several
  // digits. NaN if none was made.
  double errorEstimate = 0;
  Kept kept = Kept::Everything;  // the least of several
  int earlierSolutions = 0;  // the vectors that its guess was projected over; the most of several
};

// One level of a preconditioner. A factorisation, or ILU, of the matrix itself has a single level.
struct LevelSummary {
  std::int64_t unknowns = 0;
  std::int64_t entries = 0;  // of its matrix; a complex entry counts once
  std::string smoother;      // empty if it has none
  std::string directSolver;  // empty unless it is factored
  std::string precision;     // "double"
  double bytes = 0;          // held for it on all ranks, apart from the system's own matrix
  double work = 0;  // of its smoothing and residual in one cycle, in products with A; 0 if unknown
};

// What a solver keeps between solves, in bytes summed over ranks. Krylov bases are freed by then.
struct MemoryHeld {
  double matrix = 0;  // its copy of the matrix
  double preconditioner = 0;
  double deflationSpace = 0;  // with the earlier solutions
};

// One phase of set-up, on this rank. Phases do not overlap, and add up to the whole set-up.
struct PhaseTime {
  std::string name;
  double seconds = 0;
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
  Teuchos::ParameterList
      recipe;  // the tree of a preconditioner that TwoGrid built; its names may change
  std::vector<LevelSummary> levels;  // of a preconditioner that TwoGrid built, finest first
  MemoryHeld memory;
  std::vector<PhaseTime> setupPhases;
};

// The levels, the memory and the phases, as the tables that "View" prints.
std::string describeSetup(const Result& result);

// One point of a convergence history.
struct Progress {
  enum class Event {
    Start,       // the residual of the initial guess
    Iteration,   // the method's running estimate; all other events carry a recomputed residual
    Projection,  // after a projection over the deflation space or the earlier solutions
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

}  // namespace TwoGrid
