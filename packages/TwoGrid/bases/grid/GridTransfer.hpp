#pragma once

#include <utility>

#include "TwoGrid/bases/CoarseProblem.hpp"
#include "TwoGrid/bases/Prolongation.hpp"
#include "TwoGrid/bases/grid/Interpolation.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

namespace TwoGrid::detail {

// A grid with the map of the vectors on it. A point's entries have consecutive global indices.
template <class MV>
struct GridLayout {
  Grid grid;
  Teuchos::RCP<const MapOf<MV>> map;
};

// Applies `line` along one direction, in which neighbours are `stride` entries apart.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> alongDirection(const LineMap& line, std::int64_t stride,
                                                  const Teuchos::RCP<const MapOf<MV>>& from,
                                                  const Teuchos::RCP<const MapOf<MV>>& to) {
  const auto matrix = line.template onDevice<typename MV::device_type>();
  return assembleOnDevice<MV>(to, from,
                              AxisRows{matrix.starts.data(), matrix.weights.data(), line.fromSize(),
                                       line.toSize(), stride});
}

// Each step as a distributed sparse matrix.
template <class MV>
Prolongation<MV> gridTransfer(const LineSteps& steps, const GridLayout<MV>& coarse,
                              const GridLayout<MV>& fine) {
  const auto entriesPerPoint =
      static_cast<int>(fine.map->getGlobalNumElements() / pointCount(fine.grid));
  typename Prolongation<MV>::Factors factors;
  GridLayout<MV> current = coarse;
  for (const auto& [d, line] : steps) {
    const auto from = current.map;
    current.grid[d] = line.toSize();
    current.map = factors.size() + 1 == steps.size()
                      ? fine.map
                      : evenMap<MapOf<MV>>(pointCount(current.grid) * entriesPerPoint,
                                           fine.map->getComm(), entriesPerPoint);
    const Grid faster(current.grid.begin(), current.grid.begin() + static_cast<std::ptrdiff_t>(d));
    factors.push_back(
        alongDirection<MV>(line, pointCount(faster) * entriesPerPoint, from, current.map));
  }
  return Prolongation<MV>(std::move(factors));
}

template <class MV>
Prolongation<MV> gridTransfer(Transfer transfer, const GridLayout<MV>& coarse,
                              const GridLayout<MV>& fine) {
  return gridTransfer(interpolation(transfer, coarse.grid, fine.grid), coarse, fine);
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
  // An interpolating spline has global support, and would make the Galerkin product dense.
  const Prolongation<MV> local = gridTransfer(Transfer::Cubic, coarse, fine);
  return {local.galerkinProduct(A), P, local};
}

}  // namespace TwoGrid::detail
