#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/direct/FactorTask.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/TpetraOperator.hpp"

// The extension point for direct solvers, and the choice among them.
namespace TwoGrid::detail {

template <class MV>
struct FactorAttempt {
  Teuchos::RCP<const Factors<MV>> factors;  // null on all ranks if it failed
  std::optional<FactorCost> overLimits{};   // what they would have cost, if that is why
  bool provedSolid = false;                 // it gave way, since the fill is that of a 3-D mesh
};

template <class Scalar, class MV>
class DirectSolver : public DirectSolverModel {
 public:
  // Collective. It fails if it finds that it would pass the limits, or that its factors are
  // singular or unstable; the next solver is then tried.
  virtual FactorAttempt<MV> factor(const FactorTask<Scalar, MV>& task) const = 0;
};

// The table is in DirectSolverTable.hpp.
template <class Scalar, class MV>
const Table<DirectSolver<Scalar, MV>>& directSolvers();

template <class MV>
struct Factorisation {
  Teuchos::RCP<const Factors<MV>> factors;  // null if it failed
  std::string solver;
  std::string failure;  // a clause that says why there are no factors
  std::optional<FactorCost>
      analysed{};  // the cost that was over the limits, by a symbolic analysis

  bool isSinglePrecision() const { return !factors.is_null() && factors->isSinglePrecision(); }
};

inline std::string whyNot(const std::optional<FactorCost>& overLimits, const FactorLimits& limits) {
  if (!overLimits) return " failed";
  if (overLimits->bytes <= limits.bytes) return " would take too long";
  return (overLimits->bytesAreLeast ? " needs at least " : " needs about ") +
         megabytesText(overLimits->bytes);
}

// Collective. By the fastest solver that keeps within the limits and succeeds. `kept` may be null.
template <class Scalar, class MV>
Factorisation<MV> factorise(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                            const FactorLimits& limits, const FactorUse& use,
                            std::shared_ptr<KeptAnalysis>* kept) {
  const TimedPhase timing(phases::factorisation);
  if (!hasNoGaps(*A.getRowMap())) return {{}, "", "LU needs global indices without gaps"};
  FactorTask<Scalar, MV> task(A, sparsity, limits, use, kept);
  Factorisation<MV> made;
  bool tooLarge = false;
  std::vector<RankedSolver> ranked = rankDirectSolvers(task.sparsity, use);
  // Those before the one that served for this pattern have failed on it or given way.
  std::stable_partition(ranked.begin(), ranked.end(), [&](const RankedSolver& some) {
    return task.keptAnalysis() &&
           task.keptAnalysis()->solver == directSolverModels()[some.row]->name();
  });
  for (const auto& [row, cost] : ranked) {
    const DirectSolver<Scalar, MV>& solver = *directSolvers<Scalar, MV>()[row];
    if (!limits.onlySolver.empty() && limits.onlySolver != solver.name()) continue;
    limits.checkpoint();
    const bool mayTry = solver.analyses() ? cost.bytes <= limits.bytes : limits.allow(cost);
    const FactorAttempt<MV> attempt =
        mayTry ? solver.factor(task) : FactorAttempt<MV>{Teuchos::null, cost};
    if (!attempt.factors.is_null()) return {attempt.factors, solver.name(), ""};
    task.sparsity.solid = task.sparsity.solid || attempt.provedSolid;
    if (attempt.provedSolid) continue;
    made.failure +=
        text(made.failure.empty() ? "" : ", ", solver.name(), whyNot(attempt.overLimits, limits));
    tooLarge = tooLarge || (attempt.overLimits && attempt.overLimits->bytes > limits.bytes);
    if (mayTry && solver.analyses()) made.analysed = attempt.overLimits;
    // A slower solver's rough estimate is not to be believed over this.
    if (made.analysed) break;
  }
  if (tooLarge)
    made.failure += ", and \"Memory Limit\" leaves " + megabytesText(limits.bytes) + " for factors";
  if (made.failure.empty()) made.failure = "no direct solver takes so many unknowns";
  return made;
}

// What is remembered from one factorisation to the next.
struct FactorMemory {
  std::shared_ptr<KeptAnalysis> analysis;  // it outlasts a change of values
  std::optional<FactorCost> costOfLu;      // of the present matrix, if that was over the limits
};

}  // namespace TwoGrid::detail
