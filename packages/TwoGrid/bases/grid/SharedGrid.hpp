#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "TwoGrid/bases/grid/LevelPartition.hpp"
#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/tpetra/grid/BoxExchange.hpp"

namespace TwoGrid::detail {

// A coarse grid with each rank's box of it, and the layout of its vectors.
template <class Scalar, class MV>
struct SharedGrid {
  // Collective. The arguments are partitionLevel()'s, with only this rank's finer box.
  SharedGrid(const GridShape& grid, int radius, const Box& finer, double leastEntriesOfARank,
             const Teuchos::RCP<const Teuchos::Comm<int>>& comm)
      : boxes(partitionLevel(grid, radius, gatheredOnAll(*comm, std::vector{finer}),
                             leastEntriesOfARank)),
        mine(boxes[comm->getRank()]) {
    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    layout = std::make_shared<Layout<Scalar, MV>>(
        areStrips(boxes) ? Teuchos::rcp(new const MapOf<MV>(
                               grid.unknowns() * parts,
                               static_cast<std::size_t>(mine.own().unknowns() * parts), 0, comm))
                         : mapOfBox<Scalar, MV>(mine, 0, 0, comm));
  }

  std::vector<Box> boxes;
  Box mine;
  std::shared_ptr<Layout<Scalar, MV>> layout;
};

}  // namespace TwoGrid::detail
