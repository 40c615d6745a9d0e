#pragma once

#include <Teuchos_ParameterList.hpp>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace TwoGrid {

// Why a solve stopped. More reasons for failure may be added: compare with Converged.
enum class Reason {
  Converged,             // b - Ax, recomputed, passes the tests of docs/convergence.md
  IterationLimit,        // "Maximum Iterations" or "Maximum Restarts" was reached
  Stagnation,            // ten cycles gained nothing, or no plan lowers the error in x
  ToleranceUnreachable,  // rounding, or the operator's noise, keeps b - Ax above the tolerance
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
  Nothing,  // it was set up anew

  Structure,     // the analysis, orderings and transfers of a matrix with the same pattern
  CoarseLevels,  // that matrix's coarse levels, or its factors
  Everything,    // the matrix has not changed, and nothing was set up
};

// As the report spells it, such as "coarse-levels".
std::string toString(Kept kept);

// What happened to one right-hand side, or in sum to several.
struct Outcome {
  bool converged = true;              // all of them
  Reason reason = Reason::Converged;  // of the first that failed
  double residual = 0;                // ||b - Ax|| / ||b|| of the x returned; the worst of several
  std::int64_t iterations = 0;        // of the Krylov method
  std::int64_t cycles = 0;            // its restart cycles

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
  std::int64_t unknowns = 0;  // a complex one counts once
  std::int64_t entries = 0;   // of its matrix, likewise; a stencil counts its zeros
  std::string smoother;       // empty if it has none
  std::string directSolver;   // empty unless it is factored
  std::string precision;      // "double" or "single", of its matrix or its factors
  double bytes = 0;           // held for it on all ranks, apart from the system's own matrix
  double work = 0;  // of its smoothing and residual in one cycle, in products with A; 0 if unknown
};

// What a solver keeps between solves, in bytes summed over ranks. Krylov bases are freed by then.
// It leaves out Tpetra's maps and buffers, and the smoothers and factors inside MueLu.
struct MemoryHeld {
  double matrix = 0;          // its copy of the matrix
  double preconditioner = 0;  // all of its levels
  double deflationSpace = 0;  // with the earlier solutions
};

// One phase of set-up, on this rank. Phases do not overlap, and add up to the whole set-up, with
// any plans that were given up. Each is also a Teuchos timer and a Kokkos profiling region, named
// like "Belos: TwoGrid factorisation" after the "Timer Label". Those nest.
//
//   matrix copies    checking A for changes, scaling or renumbering it, and changing its layout
//   analysis         finding its scales, numbering, null space and stencil
//   planning         choosing plans
//   transfers        prolongators, with the relaxing of adaptive test vectors
//   coarse matrices  Galerkin products
//   smoothers        row norms and incomplete factors
//   factorisation    the LU of the coarsest level, the coarse problem or the matrix
//   MueLu            its own set-up
//   eigenvectors     finding and improving the deflation space
//   projection       forming Z^H A Z, for earlier solutions too
//   error probe      the solve that calibrates the estimate of the error in x
struct PhaseTime {
  std::string name;    // one of those, or "rest of the preconditioner"
  double seconds = 0;  // by the wall clock
};

// What one call of solve() did.
struct Result : Outcome {
  std::vector<Outcome> solves;         // one for each right-hand side
  std::int64_t setupProducts = 0;      // applications of A while setting up
  std::int64_t coarseProducts = 0;     // applications of the coarse operator or its inverse
  std::int64_t coarseCycles = 0;       // restarts of the coarse eigensolver
  std::int64_t coarseSize = 0;         // unknowns of the coarse problem
  std::int64_t improvementCycles = 0;  // of Arnoldi-E
  double setupSeconds = 0;             // on this rank, with the probe of the error in x
  double solveSeconds = 0;             // on this rank

  int deflationVectors = 0;           // the size of the space at the end
  std::vector<std::string> notes;     // decisions that the user should hear of
  Teuchos::ParameterList parameters;  // in force, with automatic values filled in
  std::string choice;                 // what the automatic solver chose, and why
  Teuchos::ParameterList
      recipe;  // the tree of a preconditioner that TwoGrid built; its names may change
  std::vector<LevelSummary> levels;    // of a preconditioner that TwoGrid built, finest first
  MemoryHeld memory;                   // after this solve
  std::vector<PhaseTime> setupPhases;  // where `setupSeconds` went
};

// The levels, the memory and the phases, as the tables that "View" prints.
std::string describeSetup(const Result& result);

// One point of a convergence history.
struct Progress {
  // When it is reported.
  enum class Event {
    Start,       // the residual of the initial guess
    Iteration,   // the method's running estimate; all other events carry a recomputed residual
    Projection,  // after a projection over the deflation space or the earlier solutions
    Cycle,       // at the end of a cycle
  };
  Event event = Event::Start;   // what has just happened
  int rightHandSide = 0;        // the column of B
  std::int64_t iterations = 0;  // so far, for that column
  std::int64_t products = 0;    // likewise

  double residual = 0;  // relative to ||b||
};

// Told each point of the history.
using ProgressCallback = std::function<void(const Progress&)>;
// Told in a few words what a solver is about to set up.
using StageCallback = std::function<void(const std::string&)>;

}  // namespace TwoGrid
