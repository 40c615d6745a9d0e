#pragma once

// The headers below do not compile without this one before them.
#include <Tpetra_CrsMatrix.hpp>

#if defined(TWOGRID_HAVE_IFPACK2)
#include <Ifpack2_Parameters.hpp>
#include <Ifpack2_RILUK.hpp>
#include <Ifpack2_Relaxation.hpp>
#endif

#include <algorithm>
#include <cmath>

#include "TwoGrid/core/OtherPackages.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/Diagonal.hpp"

namespace TwoGrid::detail {

// A with its diagonal raised by `shift`. With `onlyBlocks`, just its 2x2 diagonal blocks.
template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> adjustedCopy(const CrsMatrixOf<MV>& A, double shift,
                                                 bool onlyBlocks, Blocking blocking) {
  const NumberedRows<NativeScalar<MV>, MV> numbered(A);
  return assembleOnDevice<MV>(A.getRowMap(), A.getDomainMap(),
                              AdjustedRows<decltype(numbered.rows)>{
                                  numbered.rows, shift, onlyBlocks, blocking.interleaved});
}

// ILU(k) reserves overalloc^k times each row's length, and tries again with more if that is too
// little. Ifpack2's own factor of 2 would ask for gigabytes at k = 20. Its KSPILUK rounds the
// factor down to a whole number, and so is left alone.
inline Teuchos::ParameterList withModestReserve(Teuchos::ParameterList list, int level) {
  constexpr const char* factor = "fact: iluk overalloc";
  if (level > 3 && !list.isParameter(factor) && !list.isParameter("fact: type"))
    list.set(factor, std::pow(std::max(8.0, level + 1.0), 1.0 / level));
  return list;
}

enum class Ifpack2Kind { Relaxation, Ilu };

template <class MV>
Teuchos::RCP<const OperatorOf<MV>> byIfpack2(
    [[maybe_unused]] Ifpack2Kind kind,
    [[maybe_unused]] const Teuchos::RCP<const CrsMatrixOf<MV>>& A,
    [[maybe_unused]] const Teuchos::ParameterList& options) {
#if defined(TWOGRID_HAVE_IFPACK2)
  return onBehalfOf("Ifpack2", [&] {
    using RowMatrix = TpetraTypeOf<MV, Tpetra::RowMatrix>;
    const Teuchos::RCP<const RowMatrix> rows = A;
    Teuchos::RCP<TpetraTypeOf<MV, Ifpack2::Preconditioner>> M;
    if (kind == Ifpack2Kind::Ilu) {
      M = Teuchos::rcp(new Ifpack2::RILUK<RowMatrix>(rows));
    } else {
      M = Teuchos::rcp(new Ifpack2::Relaxation<RowMatrix>(rows));
    }
    Teuchos::ParameterList valid;
    Ifpack2::getValidParameters(valid);
    Teuchos::ParameterList list = withTypesOf(valid, options);
    M->setParameters(list);
    if (const auto* ilu = dynamic_cast<const Ifpack2::RILUK<RowMatrix>*>(M.get()))
      M->setParameters(withModestReserve(list, ilu->getLevelOfFill()));
    M->initialize();
    M->compute();
    return M;
  });
#else
  refuseMissing("Ifpack2");
#endif
}

template <class MV>
auto Ifpack2Adapter<MV>::jacobi(const Operator& A, Blocking blocking,
                                const Teuchos::ParameterList& options) -> Operator {
  const auto matrix = requireStored<MV>("Jacobi", A);
  requireDiagonal<MV>("Jacobi", *matrix, blocking.interleaved);
  // The complex diagonal is a matrix of 2x2 blocks, which ILU inverts exactly.
  return blocking.interleaved
             ? byIfpack2<MV>(Ifpack2Kind::Ilu, adjustedCopy<MV>(*matrix, 0, true, blocking), {})
             : byIfpack2<MV>(Ifpack2Kind::Relaxation, matrix, options);
}

// ILU of an interleaved matrix with whole 2x2 blocks is the complex ILU.
template <class MV>
auto Ifpack2Adapter<MV>::ilu(const Operator& A, double diagonalShift, Blocking blocking,
                             const Teuchos::ParameterList& options) -> Operator {
  auto matrix = requireStored<MV>("ILU", A);
  const bool lacksZeros =
      blocking.interleaved &&
      static_cast<double>(matrix->getGlobalNumEntries()) < 4 * entryCount<Complex, MV>(*matrix);
  if (diagonalShift != 0 || lacksZeros)
    matrix = adjustedCopy<MV>(*matrix, diagonalShift, false, blocking);
  requireDiagonal<MV>("ILU", *matrix, blocking.interleaved);
  Operator M = byIfpack2<MV>(Ifpack2Kind::Ilu, matrix, options);
  VectorOf<MV> ones(matrix->getRowMap());
  VectorOf<MV> trial(matrix->getRowMap());
  ones.putScalar(1);
  M->apply(ones, trial);
  if (!std::isfinite(trial.norm1())) {
    refuse("ILU met a zero pivot or overflowed; try an \"ILU Diagonal Shift\"");
  }
  return M;
}

template <class MV>
double Ifpack2Adapter<MV>::localBytes(const OperatorOf<MV>& M) {
  const auto diagonal =
      static_cast<double>(localSize(*M.getDomainMap()) * sizeof(NativeScalar<MV>));
#if defined(TWOGRID_HAVE_IFPACK2)
  using Riluk = Ifpack2::RILUK<TpetraTypeOf<MV, Tpetra::RowMatrix>>;
  if (const auto* riluk = dynamic_cast<const Riluk*>(&M))
    return diagonal + localBytesOf(riluk->getL()) + localBytesOf(riluk->getU());
#endif
  return diagonal;
}

}  // namespace TwoGrid::detail
