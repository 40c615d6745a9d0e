#pragma once

#include "TwoGrid_Trilinos.hpp"

// Sparse LU of a coarse matrix.
namespace TwoGrid::detail {

// Whether a sparse LU of this operator can be had, and is likely to cost less than it saves.
template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& A);

// A^-1 by Amesos2, for a stored A without gaps; null if it is singular or there is no Amesos2.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOf(const Teuchos::RCP<const OperatorOf<MV>>& A);

}  // namespace TwoGrid::detail
