#include "TwoGrid/bases/aggregation/Aggregates.hpp"

#include <algorithm>
#include <utility>

// The greedy aggregation of Vanek, Mandel and Brezina (Computing 56, 1996):
//
//   a node whose strong neighbours are all free forms an aggregate with them      seed()
//   each other node joins that of its strongest strong neighbour                  join()
//   what is left forms aggregates as it can, or joins one by a weak coupling      gatherRest()
namespace TwoGrid::detail {
namespace {

template <class Visit>
void alongLinks(const NodeGraph& graph, int node, float least, const Visit& visit) {
  for (int k = graph.links.starts[node]; k < graph.links.starts[node + 1]; ++k) {
    if (graph.strengths[k] >= least) visit(graph.links.neighbours[k], graph.strengths[k]);
  }
}

class Aggregator {
 public:
  explicit Aggregator(const NodeGraph& graph)
      : graph_(graph),
        made_{std::vector(graph.links.size(), NodeAggregates::none), 0,
              std::vector(graph.links.size(), false)} {}

  NodeAggregates run() {
    const int nodes = graph_.links.size();
    const double longRow = 10 * std::max(graph_.links.edges() / std::max(nodes, 1), 3.0);
    for (int i = 0; i < nodes; ++i) {
      made_.hasLongRow[i] = graph_.links.degree(i) > longRow;
      if (made_.hasLongRow[i]) made_.ofNode[i] = made_.count++;
    }
    for (int i = 0; i < nodes; ++i) seed(i, true);
    const std::vector<int> seeded = made_.ofNode;
    for (int i = 0; i < nodes; ++i) join(i, strongCoupling, seeded);
    for (int i = 0; i < nodes; ++i) seed(i, false);
    for (int i = 0; i < nodes; ++i) gatherRest(i);
    return std::move(made_);
  }

 private:
  bool isFree(int node) const { return made_.ofNode[node] == NodeAggregates::none; }

  void seed(int node, bool needsAll) {
    if (!isFree(node)) return;
    bool any = false;
    bool all = true;
    alongLinks(graph_, node, strongCoupling, [&](int other, float /*strength*/) {
      any = any || isFree(other);
      all = all && isFree(other);
    });
    if (!any || (needsAll && !all)) return;
    alongLinks(graph_, node, strongCoupling, [&](int other, float /*strength*/) {
      if (isFree(other)) made_.ofNode[other] = made_.count;
    });
    made_.ofNode[node] = made_.count++;
  }

  void join(int node, float least, const std::vector<int>& among) {
    if (!isFree(node)) return;
    float strongest = 0;
    alongLinks(graph_, node, least, [&](int other, float strength) {
      if (among[other] == NodeAggregates::none || strength <= strongest) return;
      strongest = strength;
      made_.ofNode[node] = among[other];
    });
  }

  void gatherRest(int node) {
    if (graph_.dominant[node]) return;
    join(node, 0, made_.ofNode);
    if (isFree(node)) made_.ofNode[node] = made_.count++;
  }

  const NodeGraph& graph_;
  NodeAggregates made_;
};

}  // namespace

Adjacency NodeAggregates::members() const {
  return Adjacency::listing(count, [&](const auto& list) {
    for (int i = 0; i < static_cast<int>(ofNode.size()); ++i) {
      if (ofNode[i] != none) list(ofNode[i], i);
    }
  });
}

NodeAggregates aggregate(const NodeGraph& graph) { return Aggregator(graph).run(); }

// A row of P^H A P reaches from its aggregate along the smoothing, then along A, and then along the
// smoothing again.
CoarseSize foreseenSize(const NodeGraph& graph, const NodeAggregates& aggregates,
                        Smoothing smoothing) {
  constexpr int samples = 50;
  const Adjacency members = aggregates.members();
  std::vector<int> reachedBy(graph.links.size(), -1);
  std::vector<int> countedBy(aggregates.count, -1);
  const float least = smoothing == Smoothing::All ? 0 : strongCoupling;
  CoarseSize size;
  int sampled = 0;
  for (int a = 0; a < aggregates.count; a += aggregates.count / samples + 1, ++sampled) {
    std::vector<int> reached(members.of(a).begin(), members.of(a).end());
    for (const int node : reached) reachedBy[node] = a;
    const auto widen = [&](float weakest, bool fromLongRows, bool toLongRows) {
      for (std::size_t k = 0, end = reached.size(); k < end; ++k) {
        if (!fromLongRows && aggregates.hasLongRow[reached[k]]) continue;
        alongLinks(graph, reached[k], weakest, [&](int other, float /*strength*/) {
          if ((toLongRows || !aggregates.hasLongRow[other]) &&
              std::exchange(reachedBy[other], a) != a)
            reached.push_back(other);
        });
      }
    };
    if (smoothing != Smoothing::None) widen(least, true, false);
    const auto support = static_cast<double>(reached.size());
    widen(0, true, true);
    if (smoothing != Smoothing::None) widen(least, false, true);
    double pairs = 0;
    for (const int node : reached) {
      const int other = aggregates.ofNode[node];
      if (other != NodeAggregates::none && std::exchange(countedBy[other], a) != a) ++pairs;
    }
    size = {size.pairs + pairs, size.work + pairs * support};
  }
  // The sample cannot follow links to other ranks.
  const double unseen = 1 + graph.linksToOtherRanks / std::max(graph.links.edges(), 1.0);
  const double scale = unseen * (smoothing == Smoothing::None ? 1 : unseen) * aggregates.count /
                       std::max(sampled, 1);
  return {scale * size.pairs, scale * size.work};
}

void NodeGraph::weakenLesserLinks() {
  for (int node = 0; node < links.size(); ++node) {
    const auto first = strengths.begin() + links.starts[node];
    const auto last = first + links.degree(node);
    const float least = first == last ? 0 : *std::max_element(first, last) / 4;
    std::for_each(first, last, [&](float& link) { link *= link < least ? strongCoupling : 1; });
  }
}

}  // namespace TwoGrid::detail
