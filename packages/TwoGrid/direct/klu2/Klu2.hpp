#pragma once

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/direct/Factors.hpp"

// KLU (Davis and Palamadai Natarajan, ACM TOMS 37, 2010) as Amesos2's KLU2, on rank 0. Besides its
// row in the table, it serves Anasazi and MueLu, whose coarse matrices are plain Tpetra ones.
namespace TwoGrid::detail {

// A rough estimate, from the fill that nested dissection would give.
FactorCost klu2Cost(const Sparsity& sparsity, const FactorUse& use);

// Whether KLU2 can factor this operator, and is likely to cost less than it saves.
template <class MV>
bool isCheapForKlu2(const Teuchos::RCP<const OperatorOf<MV>>& A);

// For an A whose indices have no gaps. Null if it is singular, or there is no Amesos2.
template <class MV>
Teuchos::RCP<const Factors<MV>> factorByKlu2(const CrsMatrixOf<MV>& A);

}  // namespace TwoGrid::detail
