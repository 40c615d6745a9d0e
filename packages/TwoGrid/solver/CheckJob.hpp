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
void checkObjects(const Job<MV>& job, const MapOf<MV>& map, int entriesPerRow) {
  const UserObjects<MV>& given = job.objects;
  const int perNode = job.settings.unknownsPerNode;
  if (!given.coordinates.is_null())
    requireCoordinates<MV>(*given.coordinates, map, perNode * entriesPerRow);
  // A prolongator replaces the grid, except in preconditioners that lay their levels on it.
  const bool usesGrid = given.prolongator.is_null() ||
                        methodInForce(job.method, job.settings) == Method::Automatic ||
                        job.settings.preconditioner == Preconditioner::Multilevel ||
                        job.settings.preconditioner == Preconditioner::Lu;
  if (usesGrid && !job.settings.grid.empty())
    requireFits<MV>("", job.settings.grid, map, perNode, entriesPerRow);
  if (!given.prolongator.is_null()) {
    if (given.coarseMatrix.is_null() && !given.prolongator->hasTransposeApply())
      refuse("a prolongator that cannot apply its transpose needs a coarse matrix");
  } else if (!job.settings.grid.empty() && !given.coarseMatrix.is_null()) {
    const MapOf<MV>& coarseMap = *given.coarseMatrix->getDomainMap();
    requireFits<MV>("coarse ", job.settings.coarseGrid, coarseMap, perNode, entriesPerRow);
  }
}

// Collective. Refuses a job whose parts do not fit its parameters. PlainSystem has checked their
// maps.
template <class MV>
void checkJob(const Job<MV>& job, const MapOf<MV>& map, int entriesPerRow) {
  for (const auto* M : {job.leftPreconditioner.get(), job.rightPreconditioner.get()}) {
    if (M == nullptr) continue;
    if (job.settings.preconditioner != Preconditioner::None &&
        job.settings.preconditioner != Preconditioner::Automatic) {
      refuse("the problem has a preconditioner already, so \"Preconditioner\" must be None");
    }
    if (job.settings.flexible && job.settings.improvementCycles > 0) {
      refuse("Arnoldi-E needs a preconditioner that does not vary, but \"Flexible Gmres\" is set");
    }
  }
  if (job.B.getNumVectors() != job.X.getNumVectors()) {
    refuse("the right-hand side has ", job.B.getNumVectors(), " columns but the solution has ",
           job.X.getNumVectors());
  }

  if (map.getGlobalNumElements() %
          (static_cast<std::size_t>(entriesPerRow) * job.settings.unknownsPerNode) !=
      0) {
    refuse("\"Unknowns Per Node\" does not divide the number of rows");
  }
  checkObjects(job, map, entriesPerRow);
}

}  // namespace TwoGrid::detail
