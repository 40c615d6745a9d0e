#pragma once

#include <string>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/direct/Factors.hpp"
#include "TwoGrid/linalg/tpetra/Assembly.hpp"
#include "TwoGrid/linalg/tpetra/TpetraOperator.hpp"

// The extension point for direct solvers, and the choice among them.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class DirectSolver : public DirectSolverModel {
 public:
  // Collective. A's global indices have no gaps. Its estimate is within `maxBytes`. Null on all
  // ranks if it finds that it would need more, or that its factors are singular or unstable; the
  // next solver is then tried.
  virtual Teuchos::RCP<const Factors<MV>> factor(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                                                 double maxBytes) const = 0;
};

// The table is in DirectSolverTable.hpp.
template <class Scalar, class MV>
const Table<DirectSolver<Scalar, MV>>& directSolvers();

template <class MV>
struct Factorisation {
  Teuchos::RCP<const Factors<MV>> factors;  // null if it failed
  std::string solver;
  std::string failure;  // a clause that says why there are no factors
};

// Collective. By the fastest solver that fits in `maxBytes` and succeeds.
template <class Scalar, class MV>
Factorisation<MV> factorise(const CrsMatrixOf<MV>& A, const Sparsity& sparsity, double maxBytes) {
  const TimedPhase timing(phases::factorisation);
  if (!hasNoGaps(*A.getRowMap())) return {{}, "", "LU needs global indices without gaps"};
  std::string failure;
  bool tooLarge = false;
  for (const auto& [row, cost] : rankDirectSolvers(sparsity)) {
    const DirectSolver<Scalar, MV>& solver = *directSolvers<Scalar, MV>()[row];
    failure += text(failure.empty() ? "" : ", ", solver.name());
    if (cost.bytes > maxBytes) {
      failure += " needs about " + megabytesText(cost.bytes);
      tooLarge = true;
    } else if (const auto factors = solver.factor(A, sparsity, maxBytes); !factors.is_null()) {
      return {factors, solver.name(), ""};
    } else {
      failure += " failed";
    }
  }
  if (tooLarge)
    failure += ", and \"Memory Limit\" leaves " + megabytesText(maxBytes) + " for factors";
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
