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
};

template <class Scalar, class MV>
class DirectSolver : public DirectSolverModel {
 public:
  // Collective. It fails if it finds that it would pass the limits, or that its factors are
  // singular or unstable; the next solver is then tried.
  virtual FactorAttempt<MV> factor(FactorTask<Scalar, MV>& task) const = 0;
};

// The table is in DirectSolverTable.hpp.
template <class Scalar, class MV>
const Table<DirectSolver<Scalar, MV>>& directSolvers();

template <class MV>
struct Factorisation {
  Teuchos::RCP<const Factors<MV>> factors;  // null if it failed
  std::string solver;
  std::string failure;  // a clause that says why there are no factors
  FactorCost cost{};    // as it was foreseen

  bool isSinglePrecision() const { return !factors.is_null() && factors->isSinglePrecision(); }
};

inline std::string whyNot(const std::optional<FactorCost>& overLimits) {
  if (!overLimits) return " failed";
  return (overLimits->bytesAreLeast ? " needs at least " : " needs about ") +
         megabytesText(overLimits->bytes);
}

// Whether the solver that would be tried first needs an ordering to know its cost.
inline bool costNeedsOrdering(const Sparsity& sparsity, const FactorUse& use, double maxBytes) {
  for (const auto& [row, cost] : rankDirectSolvers(sparsity, use)) {
    if (cost.bytes <= maxBytes) return !sparsity.grid && directSolverModels()[row]->needsOrdering();
  }
  return false;
}

// Collective. What factorise() would cost from now on, by the first stage of its analysis.
template <class Scalar, class MV>
LuPrice analysedPrice(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                      const FactorLimits& limits, const FactorUse& use,
                      std::shared_ptr<KeptAnalysis>* kept) {
  const TimedPhase timing(phases::factorisation);
  if (!hasNoGaps(*A.getRowMap())) return {HUGE_VAL};
  FactorTask<Scalar, MV> task(A, sparsity, limits, use, kept);
  if (costNeedsOrdering(task.sparsity, use, limits.bytes)) task.measureFill();
  return priceOfLu(task.sparsity, use, limits.bytes);
}

// Collective. By the fastest solver that keeps within the limits and succeeds. `kept` may be null.
template <class Scalar, class MV>
Factorisation<MV> factorise(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                            const FactorLimits& limits, const FactorUse& use,
                            std::shared_ptr<KeptAnalysis>* kept) {
  const TimedPhase timing(phases::factorisation);
  if (!hasNoGaps(*A.getRowMap())) return {{}, "", "LU needs global indices without gaps"};
  FactorTask<Scalar, MV> task(A, sparsity, limits, use, kept);
  if (limits.onlySolver.empty() && costNeedsOrdering(task.sparsity, use, limits.bytes))
    task.order();
  Factorisation<MV> made;
  bool tooLarge = false;
  std::vector<RankedSolver> ranked = rankDirectSolvers(task.sparsity, use);
  // Those before the one that served for this pattern have failed on it.
  std::stable_partition(ranked.begin(), ranked.end(), [&](const RankedSolver& some) {
    return task.kept().solver == directSolverModels()[some.row]->name();
  });
  for (const auto& [row, cost] : ranked) {
    const DirectSolver<Scalar, MV>& solver = *directSolvers<Scalar, MV>()[row];
    if (!limits.onlySolver.empty() && limits.onlySolver != solver.name()) continue;
    limits.checkpoint();
    const FactorAttempt<MV> attempt =
        cost.bytes <= limits.bytes ? solver.factor(task) : FactorAttempt<MV>{Teuchos::null, cost};
    if (!attempt.factors.is_null())
      return {attempt.factors, task.kept().solver = solver.name(), "", cost};
    made.failure +=
        text(made.failure.empty() ? "" : ", ", solver.name(), whyNot(attempt.overLimits));
    tooLarge = tooLarge || attempt.overLimits;
  }
  if (tooLarge)
    made.failure += ", and \"Memory Limit\" leaves " + megabytesText(limits.bytes) + " for factors";
  if (made.failure.empty()) made.failure = "no direct solver takes so many unknowns";
  return made;
}

// The analyses that outlast a change of values.
struct FactorMemory {
  std::shared_ptr<KeptAnalysis> ofMatrix, ofCoarsest;

  // MUMPS's analysis holds on to its last factors.
  void dropFactors() {
    if (ofMatrix) ofMatrix->own.reset();
    ofCoarsest.reset();
  }
};

}  // namespace TwoGrid::detail
