#pragma once

#include <memory>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "support/Levels.hpp"

// Calls the direct solvers without the planner.
namespace TwoGrid::test {

template <class Scalar>
bool isSymmetric(const Sparse& A) {
  return FinestLevel<Scalar>(A.distributed(), {}).system.sparsity().symmetric;
}

inline detail::Sparsity sparsityOf(const Sparse& A,
                                   const std::optional<detail::StencilExtent>& grid = {}) {
  detail::Sparsity sparsity{1.0 * A.n, static_cast<double>(A.entries.size()), A.complex, A.n - 1.0,
                            grid};
  sparsity.symmetric = A.complex ? isSymmetric<detail::Complex>(A) : isSymmetric<double>(A);
  return sparsity;
}

inline std::vector<Values> solvedBy(const OP& inverse, const std::vector<Values>& B, bool complex,
                                    Teuchos::ETransp mode = Teuchos::NO_TRANS) {
  MV X(inverse.getDomainMap(), B.size());
  inverse.apply(*distributed(B, complex), X, mode);
  return gathered(X, complex);
}

// Of three systems that have solutions, and three with the adjoint.
inline double worstResidual(const OP& inverse, const Sparse& A) {
  double worst = 0;
  for (const Teuchos::ETransp mode : {Teuchos::TRANS, Teuchos::NO_TRANS}) {
    const Sparse system = mode == Teuchos::TRANS ? transposed(A, true) : A;
    std::vector<Values> B(3);
    for (int j = 0; j < 3; ++j) B[j] = system * randomValues(A.n, j, A.complex);
    const auto X = solvedBy(inverse, B, A.complex, mode);
    for (int j = 0; j < 3; ++j) {
      const double residual = residualOf(system, X[j], B[j]);
      if (!(residual <= worst)) worst = residual;
    }
  }
  return worst;
}

// Null if it fails.
template <template <class, class> class Solver>
RCP<const detail::Factors<MV>> factoredBy(const Sparse& A, const detail::Sparsity& sparsity,
                                          const detail::FactorUse& use = {},
                                          std::shared_ptr<detail::KeptAnalysis>* kept = nullptr) {
  const auto matrix = A.distributed();
  const auto factorAs = [&](auto scalar) {
    detail::FactorTask<decltype(scalar), MV> task(*matrix, sparsity, {1e9}, use, kept);
    return Solver<decltype(scalar), MV>().factor(task).factors;
  };
  return A.complex ? factorAs(detail::Complex{}) : factorAs(0.0);
}

// Renumbered so that its band is wide.
inline Sparse shuffled(Sparse A) {
  constexpr std::int64_t prime = 7919;
  for (auto& entry : A.entries)
    entry = {entry.row * prime % A.n, entry.column * prime % A.n, entry.value};
  return A;
}

inline Sparse shiftedBy(Sparse A, Number shift) {
  for (int i = 0; i < A.n; ++i) A.entries.push_back({i, i, shift});
  A.complex = shift.imag() != 0;
  return A;
}

}  // namespace TwoGrid::test
