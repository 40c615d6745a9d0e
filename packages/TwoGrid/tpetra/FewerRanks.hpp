#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/core/Trilinos.hpp"

// Moves a small level that has no boxes onto fewer ranks.
namespace TwoGrid::detail {

// Collective. Neighbouring ranks merge in pairs until at most so many are left, or one. The map
// itself comes back if none need merge, or if it is not contiguous.
template <class Map>
Teuchos::RCP<const Map> onFewerRanks(const Teuchos::RCP<const Map>& map, double mostRanks) {
  const auto comm = map->getComm();
  const int ranks = comm->getSize();
  int group = 1;
  while (group < ranks && std::ceil(1.0 * ranks / group) > mostRanks) group *= 2;
  if (group == 1 || !map->isContiguous()) return map;
  const std::vector<std::size_t> sizes = gatheredOnAll(*comm, std::vector{localSize(*map)});
  const int rank = comm->getRank();
  const int end = rank % group == 0 ? std::min(rank + group, ranks) : rank;
  return Teuchos::rcp(
      new Map(map->getGlobalNumElements(),
              std::accumulate(sizes.begin() + rank, sizes.begin() + end, std::size_t{0}),
              map->getMinAllGlobalIndex(), comm));
}

// Collective. A with these maps, which have the indices of its own. Its rows lie as its range does.
template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> movedTo(const Teuchos::RCP<const CrsMatrixOf<MV>>& A,
                                            const Teuchos::RCP<const MapOf<MV>>& range,
                                            const Teuchos::RCP<const MapOf<MV>>& domain) {
  if (A->getRangeMap()->isSameAs(*range) && A->getDomainMap()->isSameAs(*domain)) return A;
  // Tpetra assumes that the columns of a matrix with no ghosts keep their owners. So such a matrix
  // takes its new domain first.
  Teuchos::RCP<const CrsMatrixOf<MV>> source = A;
  if (A->getGraph()->getImporter().is_null()) {
    source = Teuchos::rcp(new CrsMatrixOf<MV>(A->getLocalMatrixDevice(), A->getRowMap(),
                                              A->getColMap(), domain, A->getRangeMap()));
  }
  return Tpetra::importAndFillCompleteCrsMatrix<CrsMatrixOf<MV>>(
      source, ImportOf<MV>(A->getRowMap(), range), ImportOf<MV>(source->getDomainMap(), domain),
      domain, range, Teuchos::null);
}

}  // namespace TwoGrid::detail
