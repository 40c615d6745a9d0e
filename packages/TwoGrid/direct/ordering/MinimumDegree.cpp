#if defined(TWOGRID_HAVE_TRILINOSSS)
#include <trilinos_amd.h>
#endif

#include <algorithm>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/direct/ordering/Orders.hpp"
#include "TwoGrid/kernels/Block.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_TRILINOSSS)

bool haveMinimumDegree() { return true; }

// This is AMD's entry for callers that have A + A^T already. It overwrites the graph that it is
// given, and wants room after it.
EliminationOrder byMinimumDegree(const Adjacency& graph) {
  const int n = graph.size();
  const int used = graph.starts.back();
  LargeVector<int> starts = graph.starts;
  LargeVector<int> lists(used + used / 5 + n);
  std::copy_n(graph.neighbours.begin(), used, lists.begin());
  LargeVector<int> work(Index{7} * n);
  const auto array = [&](Index k) { return work.data() + k * n; };
  int* const lengths = array(0);
  for (int i = 0; i < n; ++i) lengths[i] = graph.degree(i);
  EliminationOrder order(n);
  trilinos_amd_2(n, starts.data(), lists.data(), lengths, static_cast<int>(lists.size()), used,
                 array(1), array(2), order.data(), array(3), array(4), array(5), array(6), nullptr,
                 nullptr);
  return order;
}

#else

bool haveMinimumDegree() { return false; }

EliminationOrder byMinimumDegree(const Adjacency& /*graph*/) {
  refuse("TwoGrid was built without AMD");
}

#endif

}  // namespace TwoGrid::detail
