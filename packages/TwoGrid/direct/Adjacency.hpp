#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/HugePages.hpp"

// The graph of A + A^T, as orderings take it.
namespace TwoGrid::detail {

// Each edge is listed once from each of its ends.
struct Adjacency {
  LargeVector<int> starts, neighbours;

  int size() const { return static_cast<int>(starts.size()) - 1; }

  // forEach(take) must call take(i, j) on the same pairs each time, in either order and perhaps
  // more than once.
  template <class ForEach>
  static Adjacency of(int size, const ForEach& forEach) {
    Adjacency graph{LargeVector<int>(size + 2), {}};
    int* const ends = graph.starts.data() + 1;
    const auto bothWays = [&](const auto& list) {
      forEach([&](int i, int j) {
        if (i == j) return;
        list(i, j);
        list(j, i);
      });
    };
    bothWays([&](int i, int /*j*/) { ++ends[i + 1]; });
    std::partial_sum(ends, ends + size + 1, ends);
    graph.neighbours.resize(ends[size]);
    bothWays([&](int i, int j) { graph.neighbours[ends[i]++] = j; });
    graph.starts.pop_back();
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
