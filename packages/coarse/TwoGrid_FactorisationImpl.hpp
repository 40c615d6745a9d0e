#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#if defined(TWOGRID_HAVE_AMESOS2)
#include <Amesos2.hpp>
#endif

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_Borrowed.hpp"
#include "TwoGrid_Factorisation.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_AMESOS2) && defined(HAVE_AMESOS2_KLU2)

// Gathers the matrix and factors it on rank 0. Amesos2 would gather it too, but Trilinos 13.2's
// KLU2 then returns wrong solutions.
template <class MV>
class FactoredInverse final : public OperatorOf<MV> {
 public:
  using Scalar = typename MV::scalar_type;
  using Map = MapOf<MV>;

  // Throws InputError if A is singular.
  explicit FactoredInverse(const CrsMatrixOf<MV>& A)
      : gather_(A.getRowMap(), allOnRankZero(*A.getRowMap())) {
    const auto comm = A.getComm();
    const auto rootMap = gather_.getTargetMap();
    CrsMatrixOf<MV> gathered(rootMap, 0);
    gathered.doImport(A, gather_, Tpetra::INSERT);
    gathered.fillComplete(rootMap, rootMap);
    serialMap_ = evenMap<Map>(localSize(*rootMap), comm->split(comm->getRank(), 0));
    collectively(*comm, [&] {
      if (comm->getRank() > 0) return;
      const NumberedRows<NativeScalar<MV>, MV> numbered(gathered);
      const auto serial = assembleOnDevice<MV>(
          serialMap_, serialMap_, AdjustedRows<decltype(numbered.rows)>{numbered.rows, 0, false});
      solver_ = Amesos2::create<CrsMatrixOf<MV>, MV>("KLU2", serial.getConst());
      solver_->symbolicFactorization().numericFactorization();
    });
  }

  Teuchos::RCP<const Map> getDomainMap() const override { return gather_.getSourceMap(); }
  Teuchos::RCP<const Map> getRangeMap() const override { return gather_.getSourceMap(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp /*mode*/, Scalar alpha,
             Scalar beta) const override {
    MV gathered(gather_.getTargetMap(), X.getNumVectors());
    gathered.doImport(X, gather_, Tpetra::INSERT);
    if (!solver_.is_null()) {
      MV serial(gathered, serialMap_);
      const MV B(serial, Teuchos::Copy);
      solver_->solve(&serial, &B);
    }
    MV solution(getDomainMap(), X.getNumVectors());
    solution.doExport(gathered, gather_, Tpetra::INSERT);
    Y.update(alpha, solution, beta);
  }

 private:
  static Teuchos::RCP<const Map> allOnRankZero(const Map& map) {
    const auto size = map.getGlobalNumElements();
    return Teuchos::rcp(new Map(size, map.getComm()->getRank() == 0 ? size : 0,
                                map.getMinAllGlobalIndex(), map.getComm()));
  }

  Tpetra::Import<typename MV::local_ordinal_type, typename MV::global_ordinal_type,
                 typename MV::node_type>
      gather_;
  Teuchos::RCP<const Map> serialMap_;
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
  refuseMissing("Amesos2");
}

#endif

}  // namespace TwoGrid::detail
