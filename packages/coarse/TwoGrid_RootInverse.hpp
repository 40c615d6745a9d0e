#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include "TwoGrid_BoxExchange.hpp"

namespace TwoGrid::detail {

// A map without gaps, in order on rank 0.
template <class Map>
Teuchos::RCP<const Map> allOnRankZero(const Map& map) {
  const auto size = map.getGlobalNumElements();
  return Teuchos::rcp(new Map(size, map.getComm()->getRank() == 0 ? size : 0,
                              map.getMinAllGlobalIndex(), map.getComm()));
}

// The inverse of a matrix that is gathered on rank 0, and factored there.
template <class MV>
class RootInverse : public OperatorOf<MV> {
 public:
  using Entry = typename MV::scalar_type;
  using Map = MapOf<MV>;

  explicit RootInverse(const Teuchos::RCP<const Map>& map) : gather_(map, allOnRankZero(*map)) {}

  Teuchos::RCP<const Map> getDomainMap() const override { return gather_.getSourceMap(); }
  Teuchos::RCP<const Map> getRangeMap() const override { return gather_.getSourceMap(); }

  void apply(const MV& X, MV& Y, Teuchos::ETransp /*mode*/, Entry alpha,
             Entry beta) const override {
    MV gathered(gather_.getTargetMap(), X.getNumVectors());
    gathered.doImport(X, gather_, Tpetra::INSERT);
    if (onRoot()) holdingFaults([&] { solveOnRoot(gathered); });
    MV solution(getDomainMap(), X.getNumVectors());
    solution.doExport(gathered, gather_, Tpetra::INSERT);
    Y.update(alpha, solution, beta);
  }

 protected:
  bool onRoot() const { return getDomainMap()->getComm()->getRank() == 0; }

  Teuchos::RCP<const CrsMatrixOf<MV>> gather(const CrsMatrixOf<MV>& A) const {
    if (isWholeHere(*A.getRowMap())) return Teuchos::rcpFromRef(A);
    const auto rootMap = gather_.getTargetMap();
    return Tpetra::importAndFillCompleteCrsMatrix<CrsMatrixOf<MV>>(Teuchos::rcpFromRef(A), gather_,
                                                                   rootMap, rootMap);
  }

  virtual void solveOnRoot(MV& B) const = 0;

 private:
  ImportOf<MV> gather_;
};

}  // namespace TwoGrid::detail
