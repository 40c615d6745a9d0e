#pragma once

#include <limits>
#include <vector>

#include "TwoGrid/bases/body/Octree.hpp"
#include "TwoGrid/direct/ordering/Adjacency.hpp"

// Cuts a lattice's splines where the body is not in one piece. Two nodes are joined if the matrix
// couples them, they lie on one rank, and their stiffnesses are alike.
//
//   a piece:   the nodes of one cell that are joined, directly or through each other
//   a spline:  one B-spline of the lattice, on those of its pieces that are joined likewise
//
// So a B-spline that bridges a gap, a crack or a jump in the material becomes one spline on each
// side. Cells of unlike widths share none. The B-splines are sums of these, so nothing is lost.
namespace TwoGrid::detail {

// The pattern of a SplitForm, by nodes. Each ghost unknown counts as a node, after the rank's own.
struct NodeLinks {
  int nodes, components, blockSize, ghosts;
  const Index* starts;
  const int* columns;
  const Index* outsideStarts;
  const int* outsideColumns;

  int nodeOf(int unknown) const {
    const int rows = nodes * components;
    return unknown >= rows   ? nodes + unknown - rows
           : components == 1 ? unknown
                             : unknown / components;
  }

  // A neighbour may come more than once.
  template <class Visit>
  void along(int node, const Visit& visit) const {
    const int perNode = components / blockSize;
    const Index blocks = Index{nodes} * perNode;
    for (Index i = Index{node} * perNode; i < Index{node + 1} * perNode; ++i) {
      for (const Index row : {blocks - 1 - i, blocks + i}) {
        for (Index k = starts[row]; k < starts[row + 1]; ++k)
          visit(perNode == 1 ? columns[k] : columns[k] / perNode);
      }
    }
    if (outsideStarts == nullptr) return;
    const Index* const rows = outsideStarts + Index{node} * components;
    for (Index k = rows[0]; k < rows[components]; ++k) visit(nodeOf(outsideColumns[k]));
  }
};

struct Pieces {
  static constexpr int none = -1;
  // For `leastCut`: cut only at gaps; or make one piece of each cell.
  static constexpr double atGaps = std::numeric_limits<double>::max();
  static constexpr double uncut = std::numeric_limits<double>::infinity();

  // All is in the octree's order. Nodes whose stiffnesses differ by `leastCut` are not joined.
  Pieces(const NodeLinks& links, const Octree& octree, const std::vector<double>& stiffness,
         double leastCut, int degree, bool solid);

  int count() const { return members.size(); }

  // For nodes that are the middles of edges. It replaces quadratic splines by curl-conforming ones.
  void turnToEdges(const Octree& octree, const std::vector<Tangent>& inOldOrder);

  int nodes;  // the rank's own
  int degree;
  bool solid;
  int inCell;                // splines
  std::vector<int> ofNode;   // none for one that keeps no unknown
  Adjacency members;         // nodes
  Adjacency neighbours;      // pieces, with itself. Each ghost counts as one, after the rank's own
  std::vector<int> splines;  // `inCell` for each piece. One that is zero there repeats another
  std::vector<BodyNode> coarse;  // for each spline, where it is centred
  std::vector<double> coverage;  // and its sum over the nodes
  bool onEdges = false;
  std::vector<Tangent> tangents;  // of those, with the ghosts' once they are added
};

}  // namespace TwoGrid::detail
