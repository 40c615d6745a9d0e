#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/direct/ordering/Adjacency.hpp"
#include "TwoGrid/kernels/HostThreads.hpp"
#include "TwoGrid/kernels/coupled/EdgeKernels.hpp"

namespace TwoGrid::detail {

// One node's row of blocks, as it is added up.
template <class Scalar, int C>
class NodalRow {
 public:
  explicit NodalRow(int nodes) : slots_(nodes + 1) {}

  // Its edges' rows have so many entries.
  void begin(int node, Index entries) {
    if (const auto most = static_cast<std::size_t>(2 * entries + 2); columns_.size() < most) {
      columns_.resize(most);
      blocks_.resize(most * area);
    }
    blockOf(node);
  }

  // `use` is the node's place in P.nodes.
  template <class Rows>
  void addEdge(const Rows& A, const NodesOfEdges& P, int use) {
    const Index edge = use / 2;
    double own[C];
    for (int r = 0; r < C; ++r) own[r] = P.weights[edge * C + r] * (use % 2 == 0 ? P.sign : 1);
    for (Index k = A.begin(edge), last = A.end(edge); k < last; ++k) {
      const Index other = A.column(k);
      Scalar value{};
      A.addTo(value, k);
      Scalar terms[area];
      for (int e = 0; e < area; ++e) terms[e] = value * (own[e / C] * P.weights[other * C + e % C]);
      Scalar* const tail = blockOf(P.nodes[2 * other]);
      for (int e = 0; e < area; ++e) tail[e] += C == 1 ? -terms[e] : terms[e];
      Scalar* const head = blockOf(P.nodes[2 * other + 1]);
      for (int e = 0; e < area; ++e) head[e] += terms[e];
    }
  }

  void moveTo(Adjacency& pattern, LargeVector<Scalar>& values) {
    std::sort(columns_.begin(), columns_.begin() + count_);
    for (Index k = 0; k < count_; ++k) {
      Scalar* const block = &blocks_[Index{std::exchange(slots_[columns_[k] + 1], 0) - 1} * area];
      if (columns_[k] >= 0) {
        pattern.neighbours.push_back(columns_[k]);
        values.insert(values.end(), block, block + area);
      }
      std::fill_n(block, area, Scalar{});
    }
    pattern.starts.push_back(static_cast<int>(pattern.neighbours.size()));
    count_ = 0;
  }

 private:
  static constexpr int area = C * C;

  // Whether a node is new cannot be foreseen, so its place is written before that is known.
  Scalar* blockOf(int node) {
    int& slot = slots_[node + 1];
    columns_[count_] = node;
    count_ += slot == 0 ? 1 : 0;
    slot = slot == 0 ? static_cast<int>(count_) : slot;
    return &blocks_[Index{slot - 1} * area];
  }

  std::vector<int> slots_;  // one place further on, so that a node that is left out has one too
  std::vector<int> columns_;
  std::vector<Scalar> blocks_;
  Index count_ = 0;
};

// A rank's terms of P^T A P for a map P from nodes to edges, on the host. Two nodes are coupled
// only if they lie in one element, so this has the mesh's own pattern, in dense blocks.
template <class Scalar>
struct NodalProduct {
  // P has the ghost edges too, after the rank's own. `uses` lists each node's places in P.nodes,
  // among the latter. Rows is a CrsRows by position.
  template <class Rows>
  NodalProduct(const Rows& A, const NodesOfEdges& P, const Adjacency& uses) : pattern{{0}, {}} {
    constexpr int nodesWorthAThread = 1000;
    const int shares = std::clamp(uses.size() / nodesWorthAThread, 1, hostThreads());
    std::vector<NodalProduct> parts(shares, NodalProduct());
    onHostThreads(shares, [&](int share) {
      const auto nodeAt = [&](Index k) { return static_cast<int>(uses.size() * k / shares); };
      NodalProduct& part = share == 0 ? *this : parts[share];
      const int first = nodeAt(share);
      const int end = nodeAt(share + 1);
      if (P.components == 1) return part.template form<1>(A, P, uses, first, end);
      if (P.components == 2) return part.template form<2>(A, P, uses, first, end);
      part.template form<3>(A, P, uses, first, end);
    });
    for (const NodalProduct& part : parts) append(part);
  }

  Scalar* diagonalBlock(int node, int components) {
    const Adjacency::Run row = pattern.of(node);
    const Index at = std::lower_bound(row.begin(), row.end(), node) - pattern.neighbours.data();
    return &values[at * components * components];
  }

  Adjacency pattern;           // in order, and with every diagonal block
  LargeVector<Scalar> values;  // each block by rows

 private:
  NodalProduct() : pattern{{0}, {}} {}

  void append(const NodalProduct& later) {
    const int first = pattern.starts.back();
    for (int k = 1; k <= later.pattern.size(); ++k)
      pattern.starts.push_back(first + later.pattern.starts[k]);
    pattern.neighbours.insert(pattern.neighbours.end(), later.pattern.neighbours.begin(),
                              later.pattern.neighbours.end());
    values.insert(values.end(), later.values.begin(), later.values.end());
  }

  template <int C, class Rows>
  void form(const Rows& A, const NodesOfEdges& P, const Adjacency& uses, int first, int end) {
    const Index expected = Index{uses.starts[end]} - uses.starts[first] + end - first;
    pattern.neighbours.reserve(expected);
    values.reserve(expected * C * C);
    NodalRow<Scalar, C> row(uses.size());
    for (int node = first; node < end; ++node) {
      Index entries = 0;
      for (const int use : uses.of(node)) entries += A.end(use / 2) - A.begin(use / 2);
      row.begin(node, entries);
      // The rows of a node's edges lie far apart.
      for (const int use : uses.of(std::min(node + 1, end - 1))) {
        const Index next = A.begin(use / 2);
        prefetch(A.entries + next);
        prefetch(A.values + next);
        prefetch(A.values + next + 8);
      }
      for (const int use : uses.of(node)) row.addEdge(A, P, use);
      row.moveTo(pattern, values);
    }
  }
};

}  // namespace TwoGrid::detail
