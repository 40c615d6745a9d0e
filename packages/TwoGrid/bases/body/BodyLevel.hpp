#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/bases/body/Octree.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/system/analysis/MeshPoints.hpp"

// Where a level's nodes lie on the lattice that is to coarsen it.
namespace TwoGrid::detail {

struct BodyLevel {
  std::vector<BodyNode> nodes;  // this rank's. The mesh's own have no stiffness yet
  CellRule rule;
  // The coefficients of quadratic splines are values half a cell before their knots. Interpolating
  // linearly between those points is exact for splines on cells twice as wide (Chaikin, 1974).
  double offset = 0;
  double entriesOfMesh = 0;
  std::vector<Tangent> tangents{};  // if the nodes are the middles of edges
};

// How many cells of about this width fit the body's box.
inline PerDirection<double> cellsAlong(const BodyFrame& frame, double width) {
  PerDirection<double> cells{};
  for (int d = 0; d < frame.dimension(); ++d) {
    constexpr double mostCells = 1e12;
    // A node on the far face belongs to the last cell.
    cells[d] = std::clamp(std::round(frame.extent[d] / width), 1.0, mostCells) * (1 - 1e-15);
  }
  return cells;
}

// Collective. The usual cell is about `width` across, and fits the body's box exactly.
template <class Scalar, class MV>
BodyLevel levelOfMesh(const System<Scalar, MV>& system, const MeshProperties& mesh, double width,
                      int degree) {
  using Device = typename MV::device_type;
  const CoordinatesOf<MV> coordinates(*system.given.coordinates, Teuchos::Copy);
  const MeshPoints<Scalar, MV> points(*system.matrix(), system.space(), coordinates,
                                      system.unknownsPerNode);
  const auto spacings = uninitialised<Kokkos::View<float*, Device>>("spacings", points.nodes);
  parallelFor<Device>(points.nodes, MeasureSpacing<decltype(points.rows)>{
                                        points.rows,
                                        points.points.data(),
                                        {points.extent[0] / width, points.extent[1] / width,
                                         points.extent[2] / width},
                                        points.components,
                                        std::max(mesh.dimension(), 1),
                                        spacings.data()});

  const BodyFrame& frame = mesh.frame;
  BodyLevel level{std::vector<BodyNode>(points.nodes),
                  {frame.dimension(), width / mesh.spacing, mesh.wavenumber == 0},
                  (degree - 1) / 2.0,
                  system.entries()};
  const PerDirection<double> cells = cellsAlong(frame, width);
  const auto view = onHost(coordinates.getLocalViewDevice(Tpetra::Access::ReadOnly));
  const Coordinates x = coordinatesIn(view);
  const auto found = onHost(spacings);
  for (Index i = 0; i < points.nodes; ++i) {
    level.nodes[i].spacing = found(i);
    for (int d = 0; d < level.rule.dimension; ++d)
      level.nodes[i].at[d] =
          cells[d] * std::clamp(frame.along(d, x, i) / frame.extent[d], 0.0, 1.0);
  }
  return level;
}

// The same for edge elements, whose nodes here are the middles of the edges.
template <class MV>
BodyLevel levelOfEdges(const EdgeMesh<MV>& given, const MeshProperties& mesh, double width,
                       double entries) {
  const BodyFrame& frame = mesh.frame;
  BodyLevel level{std::vector<BodyNode>(given.edges.size()),
                  {frame.dimension(), width / mesh.spacing, mesh.wavenumber == 0},
                  0.5,
                  entries,
                  std::vector<Tangent>(given.edges.size())};
  const PerDirection<double> cells = cellsAlong(frame, width);
  for (std::size_t i = 0; i < given.edges.size(); ++i) {
    const Edge& edge = given.edges[i];
    double square = 0;
    for (int d = 0; d < level.rule.dimension; ++d) {
      const double tail = frame.along(d, {edge.ends[0], 1, directions}, 0);
      const double head = frame.along(d, {edge.ends[1], 1, directions}, 0);
      level.nodes[i].at[d] = cells[d] * std::clamp((tail + head) / 2 / frame.extent[d], 0.0, 1.0);
      level.tangents[i].along[d] =
          static_cast<float>(edge.weight * (head - tail) * cells[d] / frame.extent[d]);
      square += (head - tail) * (head - tail);
    }
    // Wider cells are there for the waves, and need not follow the mesh.
    constexpr double widestToRefine = 5;
    if (level.rule.spacings <= widestToRefine)
      level.nodes[i].spacing = std::sqrt(square) / mesh.edgeLength * mesh.spacing / width;
  }
  return level;
}

// The level whose nodes are these splines of the one above. Its cells are twice as wide.
inline BodyLevel levelBelow(const BodyLevel& above, std::vector<BodyNode> splines, int degree) {
  BodyLevel level{std::move(splines), above.rule, above.offset, above.entriesOfMesh};
  level.rule.spacings = 2;
  for (BodyNode& node : level.nodes) {
    node.spacing /= 2;
    for (int d = 0; d < directions; ++d) {
      const double at = node.at[d] + (degree == 1 ? above.offset : 2 * above.offset);
      node.at[d] = d < level.rule.dimension ? at / 2 : 0;
    }
  }
  return level;
}

// Collective. The nodes of one layout, on the ranks to which another has moved their unknowns.
template <class Scalar, class MV>
std::vector<BodyNode> movedNodes(const std::vector<BodyNode>& nodes, int components,
                                 const Layout<Scalar, MV>& from, const Layout<Scalar, MV>& to) {
  constexpr int fields = sizeof(BodyNode) / sizeof(double);
  const Index stride = Index{components} * Layout<Scalar, MV>::entriesPerRow;
  MV sent(from.map(), fields);
  MV received(to.map(), fields);
  {
    const auto view = sent.getLocalViewHost(Tpetra::Access::ReadWrite);
    for (Index i = 0; i < static_cast<Index>(nodes.size()); ++i) {
      for (int j = 0; j < fields; ++j)
        view(i * stride, j) = reinterpret_cast<const double*>(&nodes[i])[j];
    }
  }
  received.doImport(sent, ImportOf<MV>(from.map(), to.map()), Tpetra::INSERT);
  const auto view = received.getLocalViewHost(Tpetra::Access::ReadOnly);
  std::vector<BodyNode> moved(rowCount(view) / stride);
  for (Index i = 0; i < static_cast<Index>(moved.size()); ++i) {
    for (int j = 0; j < fields; ++j)
      reinterpret_cast<double*>(&moved[i])[j] = realPart(view(i * stride, j));
  }
  return moved;
}

}  // namespace TwoGrid::detail
