#pragma once

#include <string>

#include "TwoGrid/planner/Strategy.hpp"
#include "TwoGrid/system/UserObjects.hpp"

namespace TwoGrid::detail {

// What the user says of the system, and what we may do to it.
struct SystemOptions {
  Grid grid;
  int unknownsPerNode = 1;
  bool interleavedComplex = false;
  Choice equilibrate = Choice::Automatic;
  Choice renumber = Choice::Automatic;
  Choice removeNullSpace = Choice::Automatic;
};

struct Resources {
  double memoryLimit = 0;  // in megabytes
  double gpuMemoryLimit = 0;
  bool gpuForms = false;
  bool mayFactor = true;
  int blockSize = automatic;
};

// What a set-up keeps when the matrix gets new values on the same pattern.
enum class Reuse { None, Structure, Preconditioner, Automatic };

struct SequenceOptions {
  Reuse reuse = Reuse::Automatic;
  int expectedSolves = 1;
  int earlierSolutions = automatic;
};

// What the user asks for. Whatever is not automatic holds in every strategy that is tried.
struct Request {
  Strategy strategy{};
  Recipe smoother{};  // of any levels that the planner chooses
  SystemOptions system{};
  Resources resources{};
  SequenceOptions sequence{};

  bool isAutomatic() const { return strategy.krylov.method == Method::Automatic; }
  bool leavesPreconditionerOpen() const { return strategy.preconditioner.kind == anyKind; }

  // Whether what earlier solves have shown may change the way of solving.
  bool adaptsToSequence() const { return isAutomatic() && sequence.reuse == Reuse::Automatic; }
  bool asksAboutDeflation() const { return strategy.deflation.vectors != automatic; }

  // For a system whose grid has been found to have its sizes in the other order.
  void reverseCoarseGrid();
};

// The algebraic coarsening. It is MueLu's if the user has parameters for that.
inline std::string_view aggregatesFor(const Recipe& coarsening) {
  return coarsening.has(options::passedOn) ? bases::mueLu : bases::aggregation;
}

// The kind in force, which may be none.
std::string_view coarseningKindFor(const Recipe& coarsening, const Grid& grid, CoarseInputs given);

// Fills in the automatic values of a strategy that has its method, and refuses those that
// contradict each other.
Strategy resolve(Strategy strategy, const SystemOptions& system, CoarseInputs given);

// The same for a named solver's request. The automatic solver's is only checked.
Request resolve(Request request, CoarseInputs given);

// Whether the automatic solver's first strategy will be the paper's method, whatever the matrix.
bool asksForDeflation(const Strategy& asked, CoarseInputs given);

// Whether a resolved strategy's space comes from a coarse problem, and not from the first solve.
bool usesCoarseProblem(const Strategy& strategy, CoarseInputs given);

// Such as "FGMRES(30) with a sparse LU", for a resolved strategy and what was built for it.
std::string strategyInWords(const Strategy& strategy, const Recipe& built,
                            bool usersPreconditioner);

}  // namespace TwoGrid::detail
