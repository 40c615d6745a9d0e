#pragma once

#include "TwoGrid/solver/Job.hpp"

namespace TwoGrid::detail {

template <class MV>
void requireFits(const char* what, const Grid& grid, const MapOf<MV>& map, int unknownsPerNode,
                 int entriesPerUnknown) {
  const auto size = static_cast<std::int64_t>(map.getGlobalNumElements());
  if (size != pointCount(grid) * unknownsPerNode * entriesPerUnknown) {
    refuse("the ", what, "grid ", toString(grid), " has ", pointCount(grid), " points",
           unknownsPerNode > 1 ? text(" of ", unknownsPerNode, " unknowns") : "", ", but the ",
           what, "matrix has ", size / entriesPerUnknown, " rows");
  }
}

template <class MV>
void requireCoordinates(const CoordinatesOf<MV>& coordinates, const MapOf<MV>& map,
                        std::size_t entriesPerNode) {
  if (coordinates.getNumVectors() < 1 || coordinates.getNumVectors() > directions) {
    refuse("the coordinates must have one to three columns, not ", coordinates.getNumVectors());
  }
  if (!onAllRanks(*map.getComm(),
                  coordinates.getLocalLength() * entriesPerNode == localSize(map))) {
    refuse("the coordinates have ", coordinates.getGlobalLength(),
           " rows, but must have one for each of the ", map.getGlobalNumElements() / entriesPerNode,
           " nodes, on the rank that holds the node");
  }
}

template <class MV>
void checkObjects(const Task<MV>& task, const MapOf<MV>& map, int entriesPerRow) {
  const UserObjects<MV>& given = task.objects;
  const Strategy& strategy = task.request.strategy;
  const Grid& grid = task.request.system.grid;
  const int perNode = task.request.system.unknownsPerNode;
  if (!given.coordinates.is_null())
    requireCoordinates<MV>(*given.coordinates, map, perNode * entriesPerRow);
  // A prolongator replaces the grid, except in preconditioners that lay their levels on it.
  const bool usesGrid = given.prolongator.is_null() || task.request.isAutomatic() ||
                        hasDirectSolve(strategy.preconditioner);
  if (usesGrid && !grid.empty()) requireFits<MV>("", grid, map, perNode, entriesPerRow);
  if (!given.prolongator.is_null()) {
    if (given.coarseMatrix.is_null() && !given.prolongator->hasTransposeApply())
      refuse("a prolongator that cannot apply its transpose needs a coarse matrix");
  } else if (!grid.empty() && !given.coarseMatrix.is_null()) {
    const MapOf<MV>& coarseMap = *given.coarseMatrix->getDomainMap();
    requireFits<MV>("coarse ", strategy.coarsening[options::coarseGrid], coarseMap, perNode,
                    entriesPerRow);
  }
}

// Collective. Refuses a task whose parts do not fit its parameters. PlainSystem has checked their
// maps.
template <class MV>
void checkTask(const Task<MV>& task, const MapOf<MV>& map, int entriesPerRow) {
  const Strategy& strategy = task.request.strategy;
  if (task.hasUsersPreconditioner()) {
    if (strategy.preconditioner.orElse(noKind).kind != noKind)
      refuse("the problem has a preconditioner already, so \"Preconditioner\" must be None");
    if (strategy.krylov.flexible == Choice::Yes && strategy.deflation.improvementCycles > 0)
      refuse("Arnoldi-E needs a preconditioner that does not vary, but \"Flexible Gmres\" is set");
  }
  if (map.getGlobalNumElements() %
          (static_cast<std::size_t>(entriesPerRow) * task.request.system.unknownsPerNode) !=
      0) {
    refuse("\"Unknowns Per Node\" does not divide the number of rows");
  }
  checkObjects(task, map, entriesPerRow);
}

}  // namespace TwoGrid::detail
