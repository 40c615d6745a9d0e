#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include "TwoGrid/core/Trilinos.hpp"

// Gathering on rank 0, for the work that is not shared among ranks.
namespace TwoGrid::detail {

// Whether this rank holds all indices, in order, so that nothing need be gathered.
template <class Map>
bool isWholeHere(const Map& map) {
  return map.getComm()->getSize() == 1 && map.isContiguous();
}

// The indices of `map`, which must have no gaps, all on rank 0 and in order.
template <class Map>
Teuchos::RCP<const Map> allOnRankZero(const Map& map) {
  const auto size = map.getGlobalNumElements();
  return Teuchos::rcp(new Map(size, map.getComm()->getRank() == 0 ? size : 0,
                              map.getMinAllGlobalIndex(), map.getComm()));
}

// `import` leads from A's row map to allOnRankZero() of it. The result may be A itself.
template <class CrsMatrix, class Import>
Teuchos::RCP<const CrsMatrix> gatheredOnRankZero(const CrsMatrix& A, const Import& import) {
  if (isWholeHere(*A.getRowMap())) return Teuchos::rcpFromRef(A);
  return Tpetra::importAndFillCompleteCrsMatrix<CrsMatrix>(
      Teuchos::rcpFromRef(A), import, import.getTargetMap(), import.getTargetMap());
}

}  // namespace TwoGrid::detail
