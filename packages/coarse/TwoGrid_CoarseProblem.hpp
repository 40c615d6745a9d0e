#pragma once

#include "TwoGrid_Error.hpp"
#include "TwoGrid_GridTransfer.hpp"
#include "TwoGrid_TpetraOperator.hpp"

namespace TwoGrid::detail {

// Where eigenvectors are found, and how they reach the fine grid.
template <class MV>
struct CoarseProblem {
  // Null if P^H A P could not be formed; it is then applied factor by factor.
  Teuchos::RCP<const OperatorOf<MV>> matrix;
  Prolongation<MV> prolongation;  // for vectors
  Prolongation<MV> galerkin;      // the P of P^H A P
};

// From a prolongation and, if not null, a coarse matrix.
template <class MV>
CoarseProblem<MV> coarseProblemOf(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                  const Teuchos::RCP<const OperatorOf<MV>>& coarseMatrix,
                                  const Prolongation<MV>& P) {
  if (!coarseMatrix.is_null()) return {coarseMatrix, P, P};
  return {P.galerkinProduct(A), P, P};
}

template <class MV>
void requireFits(const char* what, const Grid& grid, const MapOf<MV>& map, int unknownsPerNode,
                 int entriesPerUnknown) {
  const auto size = static_cast<std::int64_t>(map.getGlobalNumElements());
  if (size != pointCount(grid) * unknownsPerNode * entriesPerUnknown) {
    refuse("the ", what, "grid ", toString(grid), " has ", pointCount(grid), " points",
           unknownsPerNode > 1 ? text(" of ", unknownsPerNode, " unknowns") : "", ", but the ",
           what, "matrix has ", size / entriesPerUnknown, " rows");
  }
  if (!hasNoGaps(map)) {
    refuse("with a grid, the ", what, "matrix's global indices must run without gaps");
  }
}

template <class MV>
void requireProlongator(const OperatorOf<MV>& P, const OperatorOf<MV>* coarseMatrix,
                        const MapOf<MV>& fineMap) {
  if (!P.getRangeMap()->isSameAs(fineMap)) {
    refuse("the prolongator's range must be the matrix's: it has ",
           P.getRangeMap()->getGlobalNumElements(), " rows and the matrix has ",
           fineMap.getGlobalNumElements(), ", and their maps must be the same");
  }
  if (coarseMatrix != nullptr) {
    requireMaps<MV>("to suit the prolongator, the coarse matrix", *coarseMatrix, *P.getDomainMap());
  } else if (!P.hasTransposeApply()) {
    refuse("a prolongator that cannot apply its transpose needs a coarse matrix");
  }
}

// From two grids and, if not null, the user's coarse matrix.
template <class MV>
CoarseProblem<MV> coarseProblemOfGrids(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                       const Teuchos::RCP<const OperatorOf<MV>>& coarseMatrix,
                                       const Grid& coarseGrid, const Grid& grid,
                                       Transfer transfer) {
  const GridLayout<MV> fine{grid, A->getDomainMap()};
  const auto entriesPerPoint =
      static_cast<int>(fine.map->getGlobalNumElements() / pointCount(grid));
  const GridLayout<MV> coarse{coarseGrid,
                              coarseMatrix.is_null()
                                  ? evenMap<MapOf<MV>>(pointCount(coarseGrid) * entriesPerPoint,
                                                       fine.map->getComm(), entriesPerPoint)
                                  : coarseMatrix->getDomainMap()};
  const Prolongation<MV> P = gridTransfer(transfer, coarse, fine);
  if (!coarseMatrix.is_null() || transfer != Transfer::Spline) {
    return coarseProblemOf(A, coarseMatrix, P);
  }
  // A spline reaches across the whole grid and would make the product dense.
  const Prolongation<MV> local = gridTransfer(Transfer::Cubic, coarse, fine);
  return {local.galerkinProduct(A), P, local};
}

}  // namespace TwoGrid::detail
