#pragma once

#include <string>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/direct/Factors.hpp"
#include "TwoGrid/linalg/tpetra/Assembly.hpp"
#include "TwoGrid/linalg/tpetra/TpetraOperator.hpp"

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
  // Collective. A's global indices have no gaps. It fails if it finds that it would pass the
  // limits, or that its factors are singular or unstable; the next solver is then tried.
  virtual FactorAttempt<MV> factor(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                                   const FactorLimits& limits) const = 0;
};

// The table is in DirectSolverTable.hpp.
template <class Scalar, class MV>
const Table<DirectSolver<Scalar, MV>>& directSolvers();

template <class MV>
struct Factorisation {
  Teuchos::RCP<const Factors<MV>> factors;  // null if it failed
  std::string solver;
  std::string failure;  // a clause that says why there are no factors

  bool isSinglePrecision() const { return !factors.is_null() && factors->isSinglePrecision(); }
};

// Collective. By the fastest solver that keeps within the limits and succeeds.
template <class Scalar, class MV>
Factorisation<MV> factorise(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                            const FactorLimits& limits) {
  const TimedPhase timing(phases::factorisation);
  if (!hasNoGaps(*A.getRowMap())) return {{}, "", "LU needs global indices without gaps"};
  std::string failure;
  bool tooLarge = false;
  for (const auto& [row, cost] : rankDirectSolvers(sparsity)) {
    const DirectSolver<Scalar, MV>& solver = *directSolvers<Scalar, MV>()[row];
    failure += text(failure.empty() ? "" : ", ", solver.name());
    limits.checkpoint();
    const bool mayTry = solver.analyses() ? cost.bytes <= limits.bytes : limits.allow(cost);
    const auto [factors, overLimits] =
        mayTry ? solver.factor(A, sparsity, limits) : FactorAttempt<MV>{Teuchos::null, cost};
    if (!factors.is_null()) return {factors, solver.name(), ""};
    if (!overLimits) {
      failure += " failed";
    } else if (overLimits->bytes > limits.bytes) {
      failure += (overLimits->bytesAreLeast ? " needs at least " : " needs about ") +
                 megabytesText(overLimits->bytes);
      tooLarge = true;
    } else {
      failure += " would take too long";
    }
    // A slower solver's rough estimate is not to be believed over this.
    if (overLimits && mayTry && solver.analyses()) break;
  }
  if (tooLarge)
    failure += ", and \"Memory Limit\" leaves " + megabytesText(limits.bytes) + " for factors";
  return {{}, "", failure.empty() ? "no direct solver takes so many unknowns" : failure};
}

// Factors, as the iterations see them.
template <class Scalar, class MV>
class DirectSolve final : public TpetraOperator<Scalar, MV> {
 public:
  DirectSolve(Layout<Scalar, MV>& layout, const Teuchos::RCP<const detail::Factors<MV>>& factors)
      : TpetraOperator<Scalar, MV>(layout, {factors}), factorBytes_(factors->localBytes()) {}

  double localBytes() const override {
    return factorBytes_ + TpetraOperator<Scalar, MV>::localBytes();
  }

 private:
  double factorBytes_;
};

}  // namespace TwoGrid::detail
