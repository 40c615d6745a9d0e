#pragma once

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/klu2/Klu2.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

// Factors for Anasazi and MueLu, whose coarse matrices are plain Tpetra ones. All is collective.
namespace TwoGrid::detail {

// Whether factors are likely to cost less than they save. The bounds are those of KLU2, the slowest
// solver that may serve. Long rows, as in 3-D or with many unknowns a node, cause much fill.
template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  const auto matrix = haveKlu2 ? storedMatrix<MV>(A) : Teuchos::null;
  if (matrix.is_null() || !hasNoGaps(*matrix->getRowMap())) return false;
  const auto rows = static_cast<double>(matrix->getGlobalNumRows());
  const auto entries = static_cast<double>(matrix->getGlobalNumEntries());
  return rows <= 2000 || (entries <= 2e6 && entries * entries / rows <= 1e8);
}

template <class Scalar, class MV>
Factorisation<MV> factoriseIfCheap(const Teuchos::RCP<const OperatorOf<MV>>& A, double solutions) {
  if (!isCheapToFactor<MV>(A)) return {};
  const auto matrix = storedMatrix<MV>(A);
  const MirroredRows<Scalar, MV> rows(*matrix);
  Reduction<1, 1> local{};
  for (Index i = 0; i < rows.count(); ++i) {
    rows.along(i, [&](std::int64_t column, const Scalar& /*value*/) {
      local.updateMax(0, static_cast<double>(std::abs(column - rows.number(i))));
      ++local.sum[0];
    });
  }
  const auto [bandwidth, entries] = overRanks(*matrix->getComm(), local);
  const Sparsity sparsity{
      static_cast<double>(matrix->getGlobalNumRows()) / Layout<Scalar, MV>::entriesPerRow,
      entries[0], isComplex<Scalar>, bandwidth[0]};
  // Far more than sparse factors of a cheap matrix take. It rules out a wide band.
  constexpr double mostBytes = 4e9;
  return factorise<Scalar, MV>(*matrix, sparsity, {mostBytes}, {solutions}, nullptr);
}

}  // namespace TwoGrid::detail
