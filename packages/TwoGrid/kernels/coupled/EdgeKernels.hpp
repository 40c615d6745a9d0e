#pragma once

#include <cstdint>

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"

// Kernels for edge elements, whose unknowns are a field's integrals along the edges of a mesh.
namespace TwoGrid::detail {

// A row of the discrete gradient, which is weight (head - tail), with the places of those nodes.
struct Edge {
  static constexpr std::int64_t none = -1;

  std::int64_t nodes[2];  // global numbers from zero. One on metal may have been left out
  double weight;
  double ends[2][3];  // both are the same unless it has both nodes

  KOKKOS_FUNCTION double span(int d) const { return ends[1][d] - ends[0][d]; }
  // Its unknown in the field that is 1 along this axis.
  KOKKOS_FUNCTION double tangent(int d) const { return weight * span(d); }

  KOKKOS_FUNCTION bool meets(const Edge& other) const {
    const auto has = [&](std::int64_t node) {
      return node != none && (node == other.nodes[0] || node == other.nodes[1]);
    };
    return has(nodes[0]) || has(nodes[1]);
  }
};

struct EdgeSample {
  bool usable;  // it is no Dirichlet row, and all that it couples is on this rank
  bool meets;   // it is coupled to an edge that shares a node with it
  double length;
  // What its row makes of the constant field along it, over the diagonal's share of that. The curl
  // of that field is zero, so this is the mass term alone, unless the row is beside metal.
  double mass;
};

// Rows is a CrsRows by position.
template <class Scalar, class Rows>
struct MeasureEdges {
  static constexpr const char* name = "measureEdges";
  Rows A;
  Index count;
  const Edge* edges;
  const int* sample;
  EdgeSample* found;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = sample[item];
    const Edge edge = edges[i];
    EdgeSample& row = found[item] = {};
    RowSizes<Scalar> sizes{};
    Scalar image{};
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      if (A.column(k) >= count) return;
      const Edge other = edges[A.column(k)];
      if (A.column(k) == i) {
        sizes.diagonal += A.value(k);
      } else {
        sizes.offDiagonal += A.size(k);
        row.meets = row.meets || edge.meets(other);
      }
      for (int d = 0; d < 3; ++d) image += A.value(k) * (edge.tangent(d) * other.tangent(d));
    }
    double square = 0;
    for (int d = 0; d < 3; ++d) square += edge.span(d) * edge.span(d);
    const double size = magnitude(sizes.diagonal);
    row.usable = size > 0 && square > 0 && !sizes.isDirichlet();
    if (!row.usable) return;
    row.length = ::sqrt(square);
    row.mass = realPart(image / size * conjugate(sizes.diagonal / size)) /
               (square * edge.weight * edge.weight);
  }
};

// A map from nodes to edges, whose rows are
//
//   edge = sum over c of weights(c) (head(c) + sign tail(c))
//
// With one component and the sign -1 it is the gradient. With one for each axis and +1 it
// interpolates a vector field.
struct NodesOfEdges {
  int components;
  double sign;
  const int* nodes;  // two for each edge, tail first; negative for one that is left out
  const double* weights;
};

// edges += P nodes
template <class Scalar>
struct ProlongToEdges {
  static constexpr const char* name = "prolongToEdges";
  NodesOfEdges P;
  const Scalar* nodes;
  Scalar* edges;

  KOKKOS_FUNCTION void operator()(Index edge) const {
    const Index tail = P.nodes[2 * edge];
    const Index head = P.nodes[2 * edge + 1];
    Scalar sum{};
    for (int c = 0; c < P.components; ++c) {
      const Scalar ends = (head < 0 ? Scalar{} : nodes[head * P.components + c]) +
                          (tail < 0 ? Scalar{} : nodes[tail * P.components + c] * P.sign);
      sum += ends * P.weights[edge * P.components + c];
    }
    edges[edge] += sum;
  }
};

// nodes = P^T edges, with an item for each node.
template <class Scalar, int Components>
struct RestrictToNodes {
  static constexpr const char* name = "restrictToNodes";
  NodesOfEdges P;
  const int* visited;        // the nodes, in the order in which the edges reach them
  const int *starts, *uses;  // the places of each of those in P.nodes
  const Scalar* edges;
  Scalar* nodes;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index node = visited[item];
    Scalar sums[Components] = {};
    const double halfSum = (1 + P.sign) / 2;
    const double difference = 1 - P.sign;
    for (int k = starts[item], end = starts[item + 1]; k < end; ++k) {
      const Index edge = uses[k] >> 1;
      // Which end it is cannot be foreseen, so this takes no branch.
      const Scalar value = edges[edge] * (halfSum + difference * ((uses[k] & 1) - 0.5));
      for (int c = 0; c < Components; ++c) sums[c] += value * P.weights[edge * Components + c];
    }
    for (int c = 0; c < Components; ++c) nodes[node * Components + c] = sums[c];
  }
};

}  // namespace TwoGrid::detail
