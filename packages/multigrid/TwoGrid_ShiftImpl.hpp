#pragma once

#include <complex>

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_Borrowed.hpp"
#include "TwoGrid_Multigrid.hpp"

namespace TwoGrid::detail {

template <class MV>
auto Multigrid<MV>::shifted(const Operator& A, const Operator& K, std::complex<double> shift,
                            Blocking blocking) -> Operator {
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
