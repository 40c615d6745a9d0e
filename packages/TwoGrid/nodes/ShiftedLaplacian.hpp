#pragma once

#include <complex>

#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/Blocking.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

namespace TwoGrid::detail {

// The shifted Laplacian A + shift K, where A = L - K (Erlangga, Vuik and Oosterlee, Appl. Numer.
// Math. 50, 2004). If K is null it is the diagonal that A's row sums reveal: they are zero for the
// Laplacian, and so leave the wavenumber's term.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> shiftedLaplacian(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                                    const Teuchos::RCP<const OperatorOf<MV>>& K,
                                                    std::complex<double> shift, Blocking blocking) {
  using Scalar = typename MV::scalar_type;
  constexpr bool nativeComplex = Teuchos::ScalarTraits<Scalar>::isComplex;
  if (shift.imag() != 0 && !nativeComplex && !blocking.interleaved) {
    refuse("an imaginary shift needs a complex system");
  }
  const auto matrix = requireStored<MV>("the shifted Laplacian", A);
  using Numbered = NumberedRows<NativeScalar<MV>, MV>;
  const Numbered rows(*matrix);
  const Numbered mass = K.is_null() ? rows : Numbered(*requireStored<MV>("the mass matrix", K));
  return assembleOnDevice<MV>(matrix->getRowMap(), matrix->getDomainMap(),
                              ShiftedRows<NativeScalar<MV>, typename Numbered::Rows>{
                                  rows.rows, mass.rows, !K.is_null(), shift,
                                  blocking.entriesPerNode(), blocking.interleaved});
}

}  // namespace TwoGrid::detail
