#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/HugePages.hpp"

// The graph of A + A^T, as orderings take it.
namespace TwoGrid::detail {

// A list for each vertex. In a graph, each edge is listed once from each of its ends.
struct Adjacency {
  struct Run {
    const int *first, *last;

    const int* begin() const { return first; }
    const int* end() const { return last; }
  };

  LargeVector<int> starts, neighbours;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  double edges() const { return static_cast<double>(neighbours.size()); }
  int degree(int i) const { return starts[i + 1] - starts[i]; }
  Run of(int i) const { return {neighbours.data() + starts[i], neighbours.data() + starts[i + 1]}; }

  // forEach(list) must call list(vertex, item) on the same pairs each time.
  template <class ForEach>
  static Adjacency listing(int size, const ForEach& forEach) {
    Adjacency lists{LargeVector<int>(size + 2), {}};
    int* const ends = lists.starts.data() + 1;
    forEach([&](int i, int /*item*/) { ++ends[i + 1]; });
    std::partial_sum(ends, ends + size + 1, ends);
    lists.neighbours.resize(ends[size]);
    forEach([&](int i, int item) { lists.neighbours[ends[i]++] = item; });
    lists.starts.pop_back();
    return lists;
  }

  // Its lists are in order. The items of this one are less than `items`.
  Adjacency transposed(int items) const {
    return listing(items, [&](const auto& list) {
      for (int i = 0; i < size(); ++i) {
        for (const int item : of(i)) list(item, i);
      }
    });
  }

  // As listing(), of edges, which may come from either end and more than once.
  template <class ForEach>
  static Adjacency ofEdges(int size, const ForEach& forEach) {
    Adjacency graph = listing(size, [&](const auto& list) {
      forEach([&](int i, int j) {
        if (i == j) return;
        list(i, j);
        list(j, i);
      });
    });
    graph.removeRepeats();
    return graph;
  }

 private:
  void removeRepeats() {
    std::vector<int> lastListedBy(size(), -1);
    int kept = 0;
    for (int i = 0; i < size(); ++i) {
      for (int k = std::exchange(starts[i], kept); k < starts[i + 1]; ++k) {
        if (std::exchange(lastListedBy[neighbours[k]], i) != i) neighbours[kept++] = neighbours[k];
      }
    }
    neighbours.resize(starts.back() = kept);
  }
};

}  // namespace TwoGrid::detail
