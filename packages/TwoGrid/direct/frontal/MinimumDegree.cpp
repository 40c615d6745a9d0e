#include "TwoGrid/direct/frontal/MinimumDegree.hpp"

#if defined(TWOGRID_HAVE_TRILINOSSS)
#include <trilinos_amd.h>
#endif

#include <algorithm>
#include <numeric>

#include "TwoGrid/core/Error.hpp"

// An unknown's step is its place in AMD's order. A group is a run of steps that AMD eliminates
// together, and a front is a group with those that have been merged into it.
namespace TwoGrid::detail {
namespace {

struct Order {
  LargeVector<int> unknowns;  // at each step
  LargeVector<int> groupEnds;
};

#if defined(TWOGRID_HAVE_TRILINOSSS)

// This is AMD's entry for callers that have A + A^T already. It overwrites the graph that it is
// given, and wants room after it.
Order minimumDegree(const Adjacency& graph) {
  const int n = graph.size();
  const int used = graph.starts.back();
  LargeVector<int> starts = graph.starts;
  LargeVector<int> lists(used + used / 5 + n);
  std::copy_n(graph.neighbours.begin(), used, lists.begin());
  LargeVector<int> work(Index{7} * n);
  const auto array = [&](Index k) { return work.data() + k * n; };
  int* const lengths = array(0);
  int* const groupSizes = array(1);  // at each group's last unknown, and otherwise zero
  for (int i = 0; i < n; ++i) lengths[i] = starts[i + 1] - starts[i];
  Order order{LargeVector<int>(n), {}};
  trilinos_amd_2(n, starts.data(), lists.data(), lengths, static_cast<int>(lists.size()), used,
                 groupSizes, array(2), order.unknowns.data(), array(3), array(4), array(5),
                 array(6), nullptr, nullptr);
  // Rows that it set aside as dense come last, in no group.
  for (int step = 0; step < n; ++step) {
    if (groupSizes[order.unknowns[step]] > 0 || step + 1 == n) order.groupEnds.push_back(step + 1);
  }
  return order;
}

#else

Order minimumDegree(const Adjacency& /*graph*/) { refuse("TwoGrid was built without AMD"); }

#endif

// Mesh generators number nodes almost at random, and AMD then waits on memory. `places` comes as
// -1, and gets each vertex's new number.
Adjacency inBreadthFirstOrder(const Adjacency& graph, LargeVector<int>& places) {
  Adjacency near{LargeVector<int>(graph.size() + 1), LargeVector<int>(graph.neighbours.size())};
  LargeVector<int> queue(graph.size());
  int found = 0;
  const auto placeOf = [&](int i) {
    if (places[i] < 0) queue[places[i] = found++] = i;
    return places[i];
  };
  for (int next = 0, root = 0, edges = 0; next < graph.size(); near.starts[++next] = edges) {
    while (found == next) placeOf(root++);
    constexpr int ahead = 8;
    if (next + 2 * ahead < found) {
      prefetch(&graph.starts[queue[next + 2 * ahead]]);
      prefetch(graph.neighbours.data() + graph.starts[queue[next + ahead]]);
    }
    for (int k = graph.starts[queue[next]]; k < graph.starts[queue[next] + 1]; ++k)
      near.neighbours[edges++] = placeOf(graph.neighbours[k]);
  }
  return near;
}

// A front is merged into its parent if the zeros that this stores cost less than a front does, with
// the passing on of its Schur complement.
bool isWorthMerging(const Front& child, const Front& parent) {
  const double zeros = 1.0 * child.pivots * (parent.size() - child.borderSize);
  return zeros <= 64 + 1.0 * child.borderSize * child.borderSize / 16;
}

class TreeBuilder {
 public:
  explicit TreeBuilder(const Adjacency& graph)
      : graph_(graph),
        order_(minimumDegree(graph)),
        steps_(graph.size()),
        groupAt_(graph.size()),
        groups_(order_.groupEnds.size()),
        lastChild_(groups_.size(), -1),
        sibling_(groups_.size(), -1),
        mergedInto_(groups_.size()) {
    for (int g = 0, step = 0; g < groupCount(); ++g) {
      groups_[g].first = step;
      groups_[g].pivots = order_.groupEnds[g] - step;
      for (; step < order_.groupEnds[g]; ++step) groupAt_[steps_[order_.unknowns[step]] = step] = g;
    }
    std::iota(mergedInto_.begin(), mergedInto_.end(), 0);
  }

  FrontTree build() {
    borders_.reserve(2 * graph_.neighbours.size());
    LargeVector<int> listedBy(graph_.size(), -1);
    for (int g = 0; g < groupCount(); ++g) {
      findBorder(g, listedBy);
      mergeChildren(g);
    }
    for (int g = groupCount() - 1; g >= 0; --g) mergedInto_[g] = mergedInto_[mergedInto_[g]];
    FrontTree tree;
    const std::vector<int> groupOfFront = numberFronts(tree);
    copyBorders(groupOfFront, tree);
    return tree;
  }

 private:
  int groupCount() const { return static_cast<int>(groups_.size()); }

  // The later steps among its neighbours and in its children's borders. The first is its parent's.
  // The last group adopts those that have no parent.
  void findBorder(int g, LargeVector<int>& listedBy) {
    Front& group = groups_[g];
    const int end = order_.groupEnds[g];
    group.borderStart = static_cast<Index>(borders_.size());
    int earliest = graph_.size() - 1;
    const auto list = [&](int step) {
      if (step < end || std::exchange(listedBy[step], g) == g) return;
      borders_.push_back(step);
      earliest = std::min(earliest, step);
    };
    for (int step = group.first; step < end; ++step) {
      const int i = order_.unknowns[step];
      for (int k = graph_.starts[i]; k < graph_.starts[i + 1]; ++k)
        list(steps_[graph_.neighbours[k]]);
    }
    for (int c = lastChild_[g]; c >= 0; c = sibling_[c]) {
      for (int k = 0; k < groups_[c].borderSize; ++k) list(borders_[groups_[c].borderStart + k]);
    }
    group.borderSize = static_cast<int>(borders_.size() - group.borderStart);
    if (g + 1 < groupCount())
      sibling_[g] = std::exchange(lastChild_[group.parent = groupAt_[earliest]], g);
  }

  void mergeChildren(int g) {
    for (int c = lastChild_[g]; c >= 0; c = sibling_[c]) {
      if (!isWorthMerging(groups_[c], groups_[g])) continue;
      groups_[g].pivots += groups_[c].pivots;
      mergedInto_[c] = g;
    }
  }

  // Depth first from the root. Returns each front's group.
  std::vector<int> numberFronts(FrontTree& tree) {
    std::vector<int> groupOfFront;
    LargeVector<int> frontOfGroup(groupCount());
    int position = 0;
    // A group that was merged is passed through, to reach its children.
    for (std::vector<int> stack{groupCount() - 1}; !stack.empty();) {
      const int g = stack.back();
      stack.pop_back();
      for (int c = lastChild_[g]; c >= 0; c = sibling_[c]) stack.push_back(c);
      if (mergedInto_[g] != g) continue;
      Front front = groups_[g];
      front.first = std::exchange(position, position + front.pivots);
      if (front.parent >= 0) front.parent = frontOfGroup[mergedInto_[front.parent]];
      frontOfGroup[g] = static_cast<int>(tree.fronts.size());
      tree.fronts.push_back(front);
      groupOfFront.push_back(g);
    }
    tree.positions.resize(graph_.size());
    tree.frontAt.resize(graph_.size());
    std::vector<int> placed(tree.fronts.size());
    for (int step = 0; step < graph_.size(); ++step) {
      const int f = frontOfGroup[mergedInto_[groupAt_[step]]];
      tree.frontAt[tree.positions[order_.unknowns[step]] = tree.fronts[f].first + placed[f]++] = f;
    }
    return groupOfFront;
  }

  // A front lists its nearest ancestor's pivots first, and each ancestor's in order.
  void copyBorders(const std::vector<int>& groupOfFront, FrontTree& tree) const {
    Index size = 0;
    for (Front& front : tree.fronts)
      front.borderStart = std::exchange(size, size + front.borderSize);
    tree.borders.resize(size);
    // The positions in that order, and the reverse.
    LargeVector<int> inOrder(graph_.size());
    LargeVector<int> placeOfStep(graph_.size());
    for (int step = 0; step < graph_.size(); ++step) {
      const int position = tree.positions[order_.unknowns[step]];
      const Front& front = tree.fronts[tree.frontAt[position]];
      placeOfStep[step] = graph_.size() - front.first - front.pivots + position - front.first;
      inOrder[placeOfStep[step]] = position;
    }
    for (std::size_t f = 0; f < tree.fronts.size(); ++f) {
      const auto from = borders_.begin() + groups_[groupOfFront[f]].borderStart;
      const auto to = tree.borders.begin() + tree.fronts[f].borderStart;
      const auto end = std::transform(from, from + tree.fronts[f].borderSize, to,
                                      [&](int step) { return placeOfStep[step]; });
      std::sort(to, end);
      std::transform(to, end, to, [&](int place) { return inOrder[place]; });
    }
  }

  const Adjacency& graph_;
  Order order_;
  LargeVector<int> steps_;     // of each unknown
  LargeVector<int> groupAt_;   // each step
  LargeVector<Front> groups_;  // `first` and the borders count steps
  LargeVector<int> borders_;
  LargeVector<int> lastChild_, sibling_, mergedInto_;
};

}  // namespace

bool haveMinimumDegree() {
#if defined(TWOGRID_HAVE_TRILINOSSS)
  return true;
#else
  return false;
#endif
}

FrontTree orderByMinimumDegree(const Adjacency& graph) {
  LargeVector<int> places(graph.size(), -1);
  FrontTree tree = TreeBuilder(inBreadthFirstOrder(graph, places)).build();
  for (int& place : places) place = tree.positions[place];
  tree.positions = std::move(places);
  return tree;
}

}  // namespace TwoGrid::detail
