#pragma once

#include <algorithm>
#include <complex>
#include <optional>

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_Borrowed.hpp"
#include "TwoGrid_Multigrid.hpp"

namespace TwoGrid::detail {

// The k^2 (mass) of L - k^2 (mass), for one row. It has the Laplacian's sign, whichever that is.
// Beside a Dirichlet boundary the row sum hides it, and the row goes unshifted.
template <class MV>
double wavenumberTerm(const HostRows<MV>& rows, std::int64_t i, Blocking blocking) {
  const int stride = blocking.entriesPerNode();
  double sum = 0;
  double offDiagonal = 0;
  rows.forEach(i, [&](std::int64_t j, const auto& value) {
    if (j % stride != i % stride) return;
    sum += std::real(value);
    if (j != i) offDiagonal += std::real(value);
  });
  return offDiagonal <= 0 ? std::max(-sum, 0.0) : std::min(-sum, 0.0);
}

template <class MV>
auto Multigrid<MV>::shifted(const Operator& A, const Operator& K, std::complex<double> shift,
                            Blocking blocking) -> Operator {
  using Scalar = typename MV::scalar_type;
  constexpr bool nativeComplex = Teuchos::ScalarTraits<Scalar>::isComplex;
  if (shift.imag() != 0 && !nativeComplex && !blocking.interleaved) {
    refuse("an imaginary shift needs a complex system");
  }
  const auto matrix = requireStored<MV>("the shifted Laplacian", A);
  const HostRows<MV> rows(*matrix);
  std::optional<HostRows<MV>> mass;
  if (!K.is_null()) mass.emplace(*requireStored<MV>("the mass matrix", K));

  return assemble<MV>(
      matrix->getRowMap(), matrix->getDomainMap(), [&](std::int64_t i, RowEntries<MV>& entries) {
        const auto addShifted = [&](std::int64_t j, const Scalar& value) {
          if constexpr (nativeComplex) {
            entries.add(j, shift * value);
          } else {
            entries.add(j, shift.real() * value);
            // Times i, from the right: an even column moves to the odd one after it, negated.
            if (blocking.interleaved) {
              entries.add(j % 2 == 0 ? j + 1 : j - 1, (j % 2 == 0 ? -1 : 1) * shift.imag() * value);
            }
          }
        };
        rows.forEach(i, [&](std::int64_t j, const Scalar& value) { entries.add(j, value); });
        if (mass) {
          mass->forEach(i, addShifted);
        } else {
          addShifted(i, wavenumberTerm(rows, i, blocking));
        }
      });
}

}  // namespace TwoGrid::detail
