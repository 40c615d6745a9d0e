#include "TwoGrid/direct/frontal/TreeOfOrder.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

// An unknown's step is its place in the order. A group is a run of steps that have one border, and
// a front is a group with those that have been merged into it.
namespace TwoGrid::detail {
namespace {

// A front is merged into its parent if the zeros that this stores cost less than a front does, with
// the passing on of its Schur complement.
bool isWorthMerging(const Front& child, const Front& parent) {
  const double zeros = 1.0 * child.pivots * (parent.size() - child.borderSize);
  return zeros <= 64 + 1.0 * child.borderSize * child.borderSize / 16;
}

class TreeBuilder {
 public:
  TreeBuilder(const Adjacency& graph, const EliminationOrder& order)
      : graph_(graph),
        order_(order),
        steps_(graph.size()),
        groupAt_(graph.size()),
        listedBy_(graph.size(), -1),
        lastWaiting_(graph.size(), -1) {
    for (int step = 0; step < graph.size(); ++step) steps_[order[step]] = step;
  }

  FrontTree build() {
    borders_.reserve(graph_.neighbours.size());
    for (int step = 0; step < graph_.size();) {
      open(step);
      do {
        adopt(step++);
      } while (step < graph_.size() && addsNothing(step));
      close(step);
    }
    for (int g = groupCount() - 1; g >= 0; --g) mergedInto_[g] = mergedInto_[mergedInto_[g]];
    FrontTree tree;
    const std::vector<int> groupOfFront = numberFronts(tree);
    copyBorders(groupOfFront, tree);
    return tree;
  }

 private:
  int groupCount() const { return static_cast<int>(groups_.size()); }

  // Whether holds(later step) for the step's neighbours, and for the borders that wait for it.
  template <class Holds>
  bool allCoupledTo(int step, const Holds& holds) {
    for (const int i : graph_.of(order_[step])) {
      if (steps_[i] > step && !holds(steps_[i])) return false;
    }
    for (int c = lastWaiting_[step]; c >= 0; c = sibling_[c]) {
      for (int k = 0; k < groups_[c].borderSize; ++k) {
        const int other = borders_[groups_[c].borderStart + k];
        if (other > step && !holds(other)) return false;
      }
    }
    return true;
  }

  void open(int step) {
    const int g = groupCount();
    groups_.push_back({step, 0, 0, -1, 0, static_cast<Index>(borders_.size())});
    lastChild_.push_back(-1);
    sibling_.push_back(-1);
    mergedInto_.push_back(g);
    allCoupledTo(step, [&](int other) {
      if (std::exchange(listedBy_[other], g) != g) borders_.push_back(other);
      return true;
    });
  }

  // To the border of the open group, in which it lies.
  bool addsNothing(int step) {
    const auto isListed = [&, g = groupCount() - 1](int other) { return listedBy_[other] == g; };
    return isListed(step) && allCoupledTo(step, isListed);
  }

  // Takes the step into the open group, with the groups that wait for it as children.
  void adopt(int step) {
    const int g = groupAt_[step] = groupCount() - 1;
    ++groups_[g].pivots;
    for (int c = lastWaiting_[step]; c >= 0;) {
      groups_[c].parent = g;
      const int child = std::exchange(c, sibling_[c]);
      sibling_[child] = std::exchange(lastChild_[g], child);
    }
  }

  // It then waits for the first step of its border. The last step adopts those that have none.
  void close(int end) {
    const int g = groupCount() - 1;
    Front& group = groups_[g];
    const auto border = borders_.begin() + group.borderStart;
    borders_.erase(std::remove_if(border, borders_.end(), [&](int step) { return step < end; }),
                   borders_.end());
    group.borderSize = static_cast<int>(borders_.size() - group.borderStart);
    const int earliest =
        group.borderSize > 0 ? *std::min_element(border, borders_.end()) : graph_.size() - 1;
    if (end < graph_.size()) sibling_[g] = std::exchange(lastWaiting_[earliest], g);
    for (int c = lastChild_[g]; c >= 0; c = sibling_[c]) {
      if (!isWorthMerging(groups_[c], group)) continue;
      group.pivots += groups_[c].pivots;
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
      tree.frontAt[tree.positions[order_[step]] = tree.fronts[f].first + placed[f]++] = f;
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
      const int position = tree.positions[order_[step]];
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
  const EliminationOrder& order_;
  LargeVector<int> steps_;                             // of each unknown
  LargeVector<int> groupAt_, listedBy_, lastWaiting_;  // for each step
  LargeVector<Front> groups_;                          // `first` and the borders count steps
  LargeVector<int> borders_;
  LargeVector<int> lastChild_, sibling_, mergedInto_;  // for each group
};

}  // namespace

FrontTree treeOfOrder(const Adjacency& graph, const EliminationOrder& order) {
  return TreeBuilder(graph, order).build();
}

}  // namespace TwoGrid::detail
