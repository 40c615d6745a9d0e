#pragma once

#include <optional>

#include "TwoGrid_Error.hpp"
#include "TwoGrid_GridTransfer.hpp"
#include "TwoGrid_TpetraOperator.hpp"

namespace TwoGrid::detail {

// Where eigenvectors are found, and how they reach the fine grid.
template <class MV>
struct CoarseProblem {
  // Null if P^H A P could not be formed; it is then applied factor by factor, with `galerkin` as P.
  Teuchos::RCP<const OperatorOf<MV>> matrix;
  Prolongation<MV> prolongation;
  std::optional<Prolongation<MV>> galerkin;
};

template <class MV>
CoarseProblem<MV> galerkinProblem(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                  const Prolongation<MV>& forProduct,
                                  const Prolongation<MV>& forVectors) {
  const auto matrix = forProduct.galerkinProduct(A);
  if (!matrix.is_null()) return {matrix, forVectors, std::nullopt};
  return {Teuchos::null, forVectors, forProduct};
}

template <class MV>
void requireFits(const char* what, const Grid& grid, const MapOf<MV>& map, int entriesPerPoint) {
  const auto size = static_cast<std::int64_t>(map.getGlobalNumElements());
  if (size != pointCount(grid) * entriesPerPoint) {
    refuse("the ", what, "grid ", toString(grid), " has ", pointCount(grid), " points, but the ",
           what, "matrix has ", size / entriesPerPoint, " rows");
  }
  if (map.getMaxAllGlobalIndex() - map.getMinAllGlobalIndex() + 1 != size) {
    refuse("with a grid, the ", what, "matrix's global indices must run without gaps");
  }
}

// From the user's prolongator and, if not null, coarse matrix.
template <class MV>
CoarseProblem<MV> coarseProblemOfProlongator(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                             const Teuchos::RCP<const OperatorOf<MV>>& coarseMatrix,
                                             const Teuchos::RCP<const OperatorOf<MV>>& P) {
  const Prolongation<MV> prolongation({P});
  if (!coarseMatrix.is_null()) return {coarseMatrix, prolongation, std::nullopt};
  return galerkinProblem(A, prolongation, prolongation);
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
  if (!coarseMatrix.is_null()) return {coarseMatrix, P, std::nullopt};
  // A spline reaches across the whole grid and would make the product dense.
  return galerkinProblem(
      A, transfer == Transfer::Spline ? gridTransfer(Transfer::Cubic, coarse, fine) : P, P);
}

}  // namespace TwoGrid::detail
