#pragma once

#include <algorithm>
#include <limits>
#include <memory>

#include "TwoGrid_BandInverse.hpp"
#include "TwoGrid_DissectedInverse.hpp"
#include "TwoGrid_Factorisation.hpp"
#include "TwoGrid_LuCost.hpp"
#include "TwoGrid_TpetraOperator.hpp"

namespace TwoGrid::detail {

// Null unless it is the fastest way, fits in `mostBytes`, and proves stable.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseByDissection(const CrsMatrixOf<MV>& A,
                                                       const Survey& survey, double mostBytes) {
  const StencilExtent extent = extentOf<Scalar, MV>(A, survey.grid, survey.ring);
  if (!dissectionPays(extent) || dissectionCost(extent, isComplex<Scalar>).bytes > mostBytes)
    return Teuchos::null;
  const auto inverse = Teuchos::rcp(new DissectedInverse<Scalar, MV>(A, extent));
  return inverse->inverts(A) ? inverse : Teuchos::null;
}

// By a band LU or KLU2, whichever is the faster; null if neither fits in `mostBytes`.
template <class Scalar, class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOnRoot(const Teuchos::RCP<const CrsMatrixOf<MV>>& A,
                                                 const Survey& survey, bool onGrid,
                                                 double mostBytes) {
  const GridShape line{{static_cast<int>(survey.unknowns), 1, 1}, 1};
  const auto band = [&](double bytes) -> Teuchos::RCP<const OperatorOf<MV>> {
    const auto inverse = Teuchos::rcp(new BandInverse<Scalar, MV>(
        *A, BandOrder(onGrid ? survey.grid : line, survey.ring), bytes));
    return inverse->factored() ? inverse : Teuchos::null;
  };
  // KLU2 uses no BLAS, so a band wins until it is many times the size; the more so with long rows.
  const double sparseBytes = sparseLuBytes(survey, onGrid);
  const double asGood = sparseBytes * std::max(5.0, survey.entries / survey.unknowns / 2);
  auto inverse = band(std::min(mostBytes, asGood));
  if (inverse.is_null() && sparseBytes <= mostBytes) inverse = inverseOf<MV>(A);
  if (inverse.is_null() && mostBytes > asGood) inverse = band(mostBytes);
  return inverse;
}

// A^-1 by the fastest LU that fits in `mostBytes`; null if none does.
template <class Scalar, class MV>
std::unique_ptr<TpetraOperator<Scalar, MV>> directSolver(
    Layout<Scalar, MV>& layout, const Teuchos::RCP<const CrsMatrixOf<MV>>& A, const Survey& survey,
    bool onGrid, double mostBytes) {
  if (!hasNoGaps(*layout.map()) || survey.unknowns > std::numeric_limits<int>::max())
    return nullptr;
  auto inverse = onGrid ? inverseByDissection<Scalar, MV>(*A, survey, mostBytes) : Teuchos::null;
  if (inverse.is_null()) inverse = inverseOnRoot<Scalar, MV>(A, survey, onGrid, mostBytes);
  if (inverse.is_null()) return nullptr;
  return std::make_unique<TpetraOperator<Scalar, MV>>(
      layout, typename TpetraOperator<Scalar, MV>::Factors{inverse});
}

}  // namespace TwoGrid::detail
