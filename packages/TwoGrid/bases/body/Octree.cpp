#include "TwoGrid/bases/body/Octree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>

namespace TwoGrid::detail {
namespace {

// A cell is halved if its halves would still be this share of the spacings wanted. Each leans to
// the usual width, since a change of width doubles the splines along it.
constexpr double leastShareIfWide = 0.53;
constexpr double leastShare = 0.75;
constexpr int deepestLevel = 16;

struct Leaf {
  Cell cell;
  int first, end;

  auto corner() const {
    return std::tuple(std::ldexp(cell.index[2], -cell.level),
                      std::ldexp(cell.index[1], -cell.level),
                      std::ldexp(cell.index[0], -cell.level));
  }
};

class Divider {
 public:
  Divider(const std::vector<BodyNode>& nodes, const CellRule& rule)
      : order(nodes.size()), nodes_(nodes), rule_(rule), keys_(nodes.size()), spare_(nodes.size()) {
    std::iota(order.begin(), order.end(), 0);
    double farthest = 0;
    for (const BodyNode& node : nodes)
      farthest = std::max({farthest, node.at[0], node.at[1], node.at[2]});
    const int doublings = farthest < 1 ? 0 : std::ilogb(farthest) + 1;
    if (!nodes.empty()) divide({{-doublings, {}}, 0, static_cast<int>(nodes.size())});
  }

  std::vector<int> order;
  std::vector<Leaf> leaves;

 private:
  bool isTooWide(const Leaf& leaf) const {
    const int level = leaf.cell.level;
    if (level >= 0 && (level == deepestLevel || leaf.end - leaf.first <= 2 << rule_.dimension))
      return false;
    double sum = 0;
    int known = 0;
    for (int k = leaf.first; k < leaf.end; ++k) {
      sum += nodes_[order[k]].spacing;
      known += nodes_[order[k]].spacing > 0 ? 1 : 0;
    }
    if (known == 0 || (level < 0 && !rule_.mayWiden)) return level < 0;
    return std::ldexp(0.5, -level) * known >=
           (level < 0 ? leastShareIfWide : leastShare) * rule_.spacings * sum;
  }

  // By which of `slices` parts along each direction they lie in. Returns where each part ends.
  template <std::size_t Slices>
  auto sortWithin(const Leaf& leaf) {
    std::array<int, Slices * Slices * Slices + 1> ends{leaf.first};
    const double scale = std::ldexp(Slices, leaf.cell.level);
    for (int k = leaf.first; k < leaf.end; ++k) {
      std::int64_t key = 0;
      for (int d = directions - 1; d >= 0; --d) {
        key = (key - leaf.cell.index[d]) * std::int64_t{Slices} +
              static_cast<std::int64_t>(nodes_[order[k]].at[d] * scale);
      }
      ++ends[(keys_[k] = static_cast<int>(key)) + 1];
    }
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    for (int k = leaf.first; k < leaf.end; ++k) spare_[ends[keys_[k]]++] = order[k];
    std::copy(spare_.begin() + leaf.first, spare_.begin() + leaf.end, order.begin() + leaf.first);
    return ends;
  }

  void divide(const Leaf& leaf) {
    if (!isTooWide(leaf)) {
      sortWithin<4>(leaf);
      return leaves.push_back(leaf);
    }
    const auto ends = sortWithin<2>(leaf);
    for (int child = 0; child < 8; ++child) {
      Leaf part{{leaf.cell.level + 1, {}}, child == 0 ? leaf.first : ends[child - 1], ends[child]};
      for (int d = 0; d < directions; ++d)
        part.cell.index[d] = 2 * leaf.cell.index[d] + (child >> d & 1);
      if (part.end > part.first) divide(part);
    }
  }

  const std::vector<BodyNode>& nodes_;
  const CellRule rule_;
  std::vector<int> keys_, spare_;
};

}  // namespace

Octree::Octree(const std::vector<BodyNode>& nodes, const CellRule& rule) {
  Divider divider(nodes, rule);
  std::sort(divider.leaves.begin(), divider.leaves.end(),
            [](const Leaf& a, const Leaf& b) { return a.corner() < b.corner(); });
  order.reserve(nodes.size());
  cellOf.reserve(nodes.size());
  places.reserve(nodes.size());
  for (const Leaf& leaf : divider.leaves) {
    const double scale = std::ldexp(1.0, leaf.cell.level);
    for (int k = leaf.first; k < leaf.end; ++k) {
      const BodyNode& node = nodes[order.emplace_back(divider.order[k])];
      cellOf.push_back(static_cast<int>(cells.size()));
      CellPlace& place = places.emplace_back(CellPlace{{-1, -1, -1}, 0});
      for (int d = 0; d < rule.dimension; ++d)
        place.at[d] =
            static_cast<float>(node.at[d] * scale - static_cast<double>(leaf.cell.index[d]));
    }
    cells.push_back(leaf.cell);
  }
}

}  // namespace TwoGrid::detail
