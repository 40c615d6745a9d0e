#pragma once

#include <limits>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/klu2/Klu2.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

// Factors for Anasazi and MueLu, whose coarse matrices are plain Tpetra ones. All is collective.
namespace TwoGrid::detail {

inline constexpr double fewRowsToFactor = 2000;

// Whether KLU2's factors are likely to cost less than they save. It works on one rank and without
// BLAS. Long rows, as in 3-D or with many unknowns a node, cause much fill.
template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  const auto matrix = haveKlu2 ? storedMatrix<MV>(A) : Teuchos::null;
  if (matrix.is_null() || !hasNoGaps(*matrix->getRowMap())) return false;
  const auto rows = static_cast<double>(matrix->getGlobalNumRows());
  const auto entries = static_cast<double>(matrix->getGlobalNumEntries());
  return rows <= fewRowsToFactor || (entries <= 2e6 && entries * entries / rows <= 1e8);
}

// Only KLU2 is tried. Other solvers give a singular matrix a generalised inverse, whose
// eigenvectors are not the matrix's.
template <class MV>
Factorisation<MV> factoriseIfCheap(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  if (!isCheapToFactor<MV>(A)) return {};
  const auto matrix = storedMatrix<MV>(A);
  const Sparsity sparsity{static_cast<double>(matrix->getGlobalNumRows()),
                          static_cast<double>(matrix->getGlobalNumEntries()),
                          isComplex<NativeScalar<MV>>};
  FactorLimits limits{std::numeric_limits<double>::infinity()};
  limits.onlySolver = klu2Name;
  return factorise<NativeScalar<MV>, MV>(*matrix, sparsity, limits, {}, nullptr);
}

}  // namespace TwoGrid::detail
