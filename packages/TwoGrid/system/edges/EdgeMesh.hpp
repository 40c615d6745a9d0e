#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/coupled/EdgeKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

namespace TwoGrid::detail {

// The mesh of a system on edge elements, as its discrete gradient and its nodes' coordinates give
// it. It is on the host.
template <class MV>
class EdgeMesh {
 public:
  // Collective. Refuses what is no gradient for so many unknowns on this rank.
  EdgeMesh(const Teuchos::RCP<const OperatorOf<MV>>& gradient, const CoordinatesOf<MV>* points,
           const Teuchos::Comm<int>& comm, std::size_t unknowns) {
    const auto* matrix = dynamic_cast<const CrsMatrixOf<MV>*>(gradient.get());
    if (!onAllRanks(comm, matrix != nullptr && matrix->isFillComplete()))
      refuse(
          "the discrete gradient must be a Tpetra::CrsMatrix on which fillComplete() was called");
    const CrsMatrixOf<MV>& G = *requireStored<MV>("the discrete gradient", gradient);
    requireShape(G, points, comm, unknowns);
    const auto users = G.getDomainMap();
    nodes = Teuchos::rcp(
        new MapOf<MV>(users->getGlobalNumElements(), localSize(*users), 0, users->getComm()));
    const auto copy = Teuchos::rcp(new CoordinatesOf<MV>(nodes, points->getNumVectors()));
    copy->assign(*points->offsetView(nodes, 0));
    coordinates = copy;
    const auto columns = numbersAndPlaces(G);
    collectively(comm, [&] { read(G, columns.getLocalViewHost(Tpetra::Access::ReadOnly)); });
  }

  Teuchos::RCP<const MapOf<MV>> nodes;  // the user's, numbered in order of rank
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
  std::vector<Edge> edges;

 private:
  static void requireShape(const CrsMatrixOf<MV>& G, const CoordinatesOf<MV>* points,
                           const Teuchos::Comm<int>& comm, std::size_t unknowns) {
    const auto all = overRanks(comm, Reduction<1, 1>{{}, {static_cast<double>(unknowns)}}).sum[0];
    const auto nodeCount = G.getDomainMap()->getGlobalNumElements();
    if (!onAllRanks(comm, localSize(*G.getRowMap()) == unknowns)) {
      refuse("the discrete gradient is ", G.getGlobalNumRows(), " by ", nodeCount,
             ", but must have a row for each of the ", static_cast<std::int64_t>(all),
             " unknowns, on the rank that holds the unknown");
    }
    if (points == nullptr) refuse("a discrete gradient needs the coordinates of its nodes too");
    if (points->getNumVectors() < 2 || points->getNumVectors() > directions) {
      refuse("beside a discrete gradient, the coordinates must have two or three columns, not ",
             points->getNumVectors());
    }
    if (!onAllRanks(comm, points->getLocalLength() == localSize(*G.getDomainMap()))) {
      refuse("the coordinates have ", points->getGlobalLength(), " rows, but must have one for ",
             "each of the discrete gradient's ", nodeCount, " columns, as its domain map has them");
    }
  }

  // For each of G's local columns, its node's number and then its coordinates.
  CoordinatesOf<MV> numbersAndPlaces(const CrsMatrixOf<MV>& G) const {
    CoordinatesOf<MV> own(G.getDomainMap(), 1 + directions);
    {
      const auto x = onHost(coordinates->getLocalViewDevice(Tpetra::Access::ReadOnly));
      const auto to = own.getLocalViewHost(Tpetra::Access::ReadWrite);
      for (int i = 0; i < rowCount(x); ++i) {
        to(i, 0) = static_cast<double>(nodes->getGlobalElement(i));
        for (int d = 0; d < columnCount(x); ++d) to(i, 1 + d) = x(i, d);
      }
    }
    CoordinatesOf<MV> columns(G.getColMap(), 1 + directions);
    columns.doImport(own, ImportOf<MV>(G.getDomainMap(), G.getColMap()), Tpetra::INSERT);
    return columns;
  }

  template <class Columns>
  void read(const CrsMatrixOf<MV>& G, const Columns& columns) {
    const HostEntries<MV> rows(G);
    edges.assign(localSize(*G.getRowMap()), {{Edge::none, Edge::none}, 0, {}});
    for (int i = 0; i < static_cast<int>(edges.size()); ++i) {
      Edge& edge = edges[i];
      for (auto k = rows.starts(i); k < rows.starts(i + 1); ++k) {
        const auto value = rows.values(k);
        if (abs1(value) == 0) continue;
        const int end = realPart(value) > 0 ? 1 : 0;
        const double weight = std::abs(realPart(value));
        const bool isFirst = edge.weight == 0;
        if (edge.nodes[end] != Edge::none || imaginaryPart(value) != 0 || !std::isfinite(weight) ||
            (!isFirst && std::abs(weight - edge.weight) > 1e-6 * weight)) {
          refuse(
              "the discrete gradient is no gradient: the row of each edge must hold -1 at one of "
              "its nodes and 1 at the other, and row ",
              G.getRowMap()->getGlobalElement(i) - G.getRowMap()->getMinAllGlobalIndex(),
              ", counted from 0, does not");
        }
        edge.weight = weight;
        edge.nodes[end] = static_cast<std::int64_t>(columns(rows.columns(k), 0));
        for (int d = 0; d < directions; ++d) {
          edge.ends[end][d] = columns(rows.columns(k), 1 + d);
          if (isFirst) edge.ends[1 - end][d] = edge.ends[end][d];
        }
      }
    }
  }
};

}  // namespace TwoGrid::detail
