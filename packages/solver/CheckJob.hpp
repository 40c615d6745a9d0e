#pragma once

#include "TwoGrid/linalg/tpetra/Assembly.hpp"
#include "TwoGrid/linalg/tpetra/TpetraOperator.hpp"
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

template <class MV>
void requireVectors(const char* name, const MV& vectors, const MapOf<MV>& map) {
  if (vectors.getMap()->isSameAs(map)) return;
  refuse(name, " has ", vectors.getGlobalLength(), " rows and the matrix has ",
         map.getGlobalNumElements(), "; their maps must be the same");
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
  if (!given.hierarchy.is_null()) requireMaps<MV>("the hierarchy", *given.hierarchy, map);
  if (!given.mass.is_null()) requireMaps<MV>("the mass matrix", *given.mass, map);
  if (!given.shifted.is_null()) requireMaps<MV>("the shifted matrix", *given.shifted, map);
  if (!given.nearNull.is_null()) requireVectors("the near-null space", *given.nearNull, map);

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
    requireProlongator<MV>(*given.prolongator, given.coarseMatrix.get(), map);
  } else if (!job.settings.grid.empty() && !given.coarseMatrix.is_null()) {
    const MapOf<MV>& coarseMap = *given.coarseMatrix->getDomainMap();
    requireMaps<MV>("the coarse matrix", *given.coarseMatrix, coarseMap);
    requireFits<MV>("coarse ", job.settings.coarseGrid, coarseMap, perNode, entriesPerRow);
  }
}

// Collective. Refuses a job whose parts do not fit together, or do not fit the map.
template <class MV>
void checkJob(const Job<MV>& job, const MapOf<MV>& map, int entriesPerRow) {
  const auto* matrix = dynamic_cast<const CrsMatrixOf<MV>*>(job.A.get());
  if (matrix != nullptr && !matrix->isFillComplete()) refuse("the matrix is not fill-complete");
  if (map.getGlobalNumElements() == 0) refuse("the matrix has no rows");
  requireMaps<MV>("the matrix", *job.A, map);
  for (const auto& M : {job.leftPreconditioner, job.rightPreconditioner}) {
    if (M.is_null()) continue;
    requireMaps<MV>("the preconditioner", *M, map);
    if (job.settings.preconditioner != Preconditioner::None &&
        job.settings.preconditioner != Preconditioner::Automatic) {
      refuse("the problem has a preconditioner already, so \"Preconditioner\" must be None");
    }
    if (job.settings.flexible && job.settings.improvementCycles > 0) {
      refuse("Arnoldi-E needs a preconditioner that does not vary, but \"Flexible Gmres\" is set");
    }
  }
  requireVectors("the right-hand side", job.B, map);
  requireVectors("the solution", job.X, map);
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
