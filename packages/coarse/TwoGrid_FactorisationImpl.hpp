#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#if defined(TWOGRID_HAVE_AMESOS2)
#include <Amesos2.hpp>
#endif

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_Borrowed.hpp"
#include "TwoGrid_Factorisation.hpp"
#include "TwoGrid_RootInverse.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_AMESOS2) && defined(HAVE_AMESOS2_KLU2)

// Amesos2 would gather the matrix itself, but Trilinos 13.2's KLU2 then returns wrong solutions.
template <class MV>
class FactoredInverse final : public RootInverse<MV> {
 public:
  // Throws InputError if A is singular.
  explicit FactoredInverse(const CrsMatrixOf<MV>& A) : RootInverse<MV>(A.getRowMap()) {
    const auto comm = A.getComm();
    const auto gathered = this->gather(A);
    serialMap_ =
        evenMap<MapOf<MV>>(localSize(*gathered->getRowMap()), comm->split(comm->getRank(), 0));
    collectively(*comm, [&] {
      if (!this->onRoot()) return;
      const NumberedRows<NativeScalar<MV>, MV> numbered(*gathered);
      const auto serial = assembleOnDevice<MV>(
          serialMap_, serialMap_, AdjustedRows<decltype(numbered.rows)>{numbered.rows, 0, false});
      solver_ = Amesos2::create<CrsMatrixOf<MV>, MV>("KLU2", serial.getConst());
      solver_->symbolicFactorization().numericFactorization();
    });
  }

 private:
  void solveOnRoot(MV& B) const override {
    MV serial(B, serialMap_);
    const MV copy(serial, Teuchos::Copy);
    solver_->solve(&serial, &copy);
  }

  Teuchos::RCP<const MapOf<MV>> serialMap_;
  Teuchos::RCP<Amesos2::Solver<CrsMatrixOf<MV>, MV>> solver_;  // null but on rank 0
};

template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  const auto matrix = storedMatrix<MV>(A);
  if (matrix.is_null() || !hasNoGaps(*matrix->getRowMap())) return false;
  // KLU2 works on one rank and without BLAS. Wide rows, as from three dimensions or many unknowns
  // a node, fill its factors in.
  const auto rows = static_cast<double>(matrix->getGlobalNumRows());
  const auto entries = static_cast<double>(matrix->getGlobalNumEntries());
  return rows <= 2000 || (entries <= 2e6 && entries * entries / rows <= 1e8);
}

template <class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOf(const Teuchos::RCP<const OperatorOf<MV>>& A) {
  try {
    return Teuchos::rcp(new FactoredInverse<MV>(*storedMatrix<MV>(A)));
  } catch (const InputError&) {
    return Teuchos::null;
  }
}

#else

template <class MV>
bool isCheapToFactor(const Teuchos::RCP<const OperatorOf<MV>>& /*A*/) {
  return false;
}

template <class MV>
Teuchos::RCP<const OperatorOf<MV>> inverseOf(const Teuchos::RCP<const OperatorOf<MV>>& /*A*/) {
  return Teuchos::null;
}

#endif

}  // namespace TwoGrid::detail
