#pragma once
#include "TwoGrid/bases/Prolongation.hpp"

namespace TwoGrid::detail {

// Where eigenvectors are found, and how they reach the fine grid.
template <class MV>
struct CoarseProblem {
  // Null if P^H A P could not be formed; it is then applied factor by factor.
  Teuchos::RCP<const OperatorOf<MV>> matrix;
  Prolongation<MV> prolongation;  // for vectors
  Prolongation<MV> galerkin;      // the P of P^H A P
};

// From a prolongation and, if not null, a coarse matrix.
template <class MV>
CoarseProblem<MV> coarseProblemOf(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                  const Teuchos::RCP<const OperatorOf<MV>>& coarseMatrix,
                                  const Prolongation<MV>& P) {
  if (!coarseMatrix.is_null()) return {coarseMatrix, P, P};
  return {P.galerkinProduct(A), P, P};
}

}  // namespace TwoGrid::detail
