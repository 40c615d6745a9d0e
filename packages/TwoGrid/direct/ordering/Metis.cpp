#if defined(TWOGRID_HAVE_METIS)
#include <metis.h>
#endif

#include <numeric>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/HostProgram.hpp"
#include "TwoGrid/direct/ordering/Orders.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_METIS)

bool haveMetis() { return true; }

EliminationOrder byMetis(const Adjacency& graph, const std::vector<int>& weights) {
  if (graph.neighbours.empty()) {
    EliminationOrder any(graph.size());
    std::iota(any.begin(), any.end(), 0);
    return any;
  }
  // METIS may have been built with wider integers.
  LargeVector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  LargeVector<idx_t> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  std::vector<idx_t> sizes(weights.begin(), weights.end());
  idx_t count = graph.size();
  std::vector<idx_t> vertices(count);
  std::vector<idx_t> steps(count);
  const int status = withSignalsKept([&] {
    return METIS_NodeND(&count, starts.data(), neighbours.data(),
                        sizes.empty() ? nullptr : sizes.data(), nullptr, vertices.data(),
                        steps.data());
  });
  if (status != METIS_OK) return {};
  return {vertices.begin(), vertices.end()};
}

#else

bool haveMetis() { return false; }

EliminationOrder byMetis(const Adjacency& /*graph*/, const std::vector<int>& /*weights*/) {
  return {};
}

#endif

}  // namespace TwoGrid::detail
