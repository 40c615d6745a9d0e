#include "TwoGrid/direct/frontal/Dissection.hpp"

#include <algorithm>
#include <map>
#include <utility>

// Bisector chooses each box's separator. Builder recurses with it to make the tree of fronts, and
// halves the ranks at each bisection. Counter follows the same recursion only to add up the cost.
namespace TwoGrid::detail {
namespace {

// Smaller fronts spend their time in calls, not in arithmetic.
constexpr double mostInALeaf = 20;
constexpr double fewestToShare = 256;

struct Region {
  PerDirection<int> first, count;
};

struct Bisection {
  Region pivots;
  int count = 0;  // of parts
  std::array<Region, 2> parts{};
};

class Bisector {
 public:
  explicit Bisector(const StencilExtent& extent) : extent_(extent) {
    for (int d = 0; d < directions; ++d)
      extent_.radius[d] = std::clamp(extent.radius[d], 1, extent.grid.size[d]);
  }

  Region whole() const {
    return {{}, {extent_.grid.size[0], extent_.grid.size[1], extent_.grid.size[2]}};
  }

  double unknownsIn(const Region& box) const {
    return 1.0 * extent_.grid.components * box.count[0] * box.count[1] * box.count[2];
  }

  // The box with all that it is coupled to. In a periodic direction it may begin before zero.
  Region around(Region box) const {
    for (int d = 0; d < directions; ++d) {
      const int size = extent_.grid.size[d];
      const int radius = extent_.radius[d];
      const int before = extent_.periodic[d] ? radius : std::min(radius, box.first[d]);
      box.first[d] -= before;
      box.count[d] = std::min(box.count[d] + before + radius,
                              extent_.periodic[d] ? size : size - box.first[d]);
    }
    return box;
  }

  bool holds(const Region& box, const GridIndex& point) const {
    for (int d = 0; d < directions; ++d) {
      int offset = point.at[d] - box.first[d];
      if (offset < 0) offset += extent_.grid.size[d];
      if (offset >= extent_.grid.size[d]) offset -= extent_.grid.size[d];
      if (offset >= box.count[d]) return false;
    }
    return true;
  }

  Bisection bisect(const Region& box) const {
    const auto isClosed = [&](int d) {
      return extent_.periodic[d] && box.count[d] == extent_.grid.size[d];
    };
    // In separator widths. It takes two separators to split a periodic direction.
    const auto length = [&](int d) {
      return box.count[d] / ((isClosed(d) ? 2.0 : 1.0) * extent_.radius[d]);
    };
    int d = 0;
    for (int other = 1; other < directions; ++other) d = length(other) >= length(d) ? other : d;
    if (unknownsIn(box) <= mostInALeaf || length(d) <= 2) return {box};

    const int rest = box.count[d] - extent_.radius[d];
    Region before = box;
    Region separator = box;
    Region after = box;
    before.count[d] = isClosed(d) ? rest : rest / 2;
    separator.first[d] += before.count[d];
    separator.count[d] = extent_.radius[d];
    if (isClosed(d)) return {separator, 1, {before}};
    after.first[d] = separator.first[d] + separator.count[d];
    after.count[d] = rest - before.count[d];
    return {separator, 2, {before, after}};
  }

 private:
  StencilExtent extent_;
};

class Builder {
 public:
  Builder(const StencilExtent& extent, int here, FrontTree& result)
      : bisector_(extent), grid_(extent.grid), here_(here), result_(result) {
    points_.reserve(grid_.unknowns());
    result_.positions.resize(grid_.unknowns());
    result_.frontAt.resize(grid_.unknowns());
  }

  void addAll(int ranks) { add(bisector_.whole(), -1, false, 0, ranks); }

 private:
  void add(const Region& box, int parent, bool withBorder, int rank, int ranks) {
    const Bisection bisection = bisector_.bisect(box);
    const auto index = static_cast<int>(result_.fronts.size());
    Front front;
    front.first = static_cast<int>(points_.size());
    front.pivots = static_cast<int>(bisector_.unknownsIn(bisection.pivots));
    front.parent = parent;
    front.rank = rank;
    number(bisection.pivots, index);
    if (withBorder) findBorder(bisector_.around(box), result_.fronts[parent], front);
    result_.fronts.push_back(front);

    const int given =
        bisection.count == 2 && bisector_.unknownsIn(box) >= fewestToShare ? ranks / 2 : 0;
    const bool concernsUs = rank <= here_ && here_ < rank + ranks;
    if (bisection.count > 0) add(bisection.parts[0], index, concernsUs, rank, ranks - given);
    if (bisection.count == 2)
      add(bisection.parts[1], index, concernsUs, given > 0 ? rank + ranks - given : rank,
          std::max(given, 1));
  }

  void number(const Region& box, int front) {
    const auto end = [&](int d) { return box.first[d] + box.count[d]; };
    for (int z = box.first[2]; z < end(2); ++z) {
      for (int y = box.first[1]; y < end(1); ++y) {
        for (int x = box.first[0]; x < end(0); ++x) {
          for (GridIndex point{{x, y, z}, 0}; point.component < grid_.components;
               ++point.component) {
            result_.positions[grid_.numberOf(point)] = static_cast<int>(points_.size());
            result_.frontAt[points_.size()] = front;
            points_.push_back(point);
          }
        }
      }
    }
  }

  void findBorder(const Region& around, const Front& parent, Front& front) const {
    LargeVector<int>& borders = result_.borders;
    front.borderStart = static_cast<Index>(borders.size());
    for (int k = 0; k < parent.size(); ++k) {
      const int position =
          k < parent.pivots ? parent.first + k : result_.borderOf(parent)[k - parent.pivots];
      if (bisector_.holds(around, points_[position])) borders.push_back(position);
    }
    front.borderSize = static_cast<int>(borders.size() - front.borderStart);
  }

  Bisector bisector_;
  GridShape grid_;
  int here_;
  FrontTree& result_;
  LargeVector<GridIndex> points_;  // at each position
};

class Counter {
 public:
  explicit Counter(const StencilExtent& extent) : bisector_(extent) {}

  Fill whole() {
    Fill fill = of(bisector_.whole());
    fill.workspace += largest_ * largest_;
    return fill;
  }

 private:
  Fill of(const Region& box) {
    const Region around = bisector_.around(box);
    PerDirection<int> before{};
    for (int d = 0; d < directions; ++d) before[d] = box.first[d] - around.first[d];
    const Shape shape{box.count, around.count, before};
    if (const auto found = known_.find(shape); found != known_.end()) return found->second;

    const Bisection bisection = bisector_.bisect(box);
    const double p = bisector_.unknownsIn(bisection.pivots);
    const double b = bisector_.unknownsIn(around) - bisector_.unknownsIn(box);
    const Fill own = fillOfFront(p, b);
    largest_ = std::max(largest_, p + b);
    Fill fill = own;
    for (int k = 0; k < bisection.count; ++k) {
      const Fill below = of(bisection.parts[k]);
      fill = {fill.flops + below.flops, fill.entries + below.entries,
              std::max(fill.workspace, own.workspace + below.workspace)};
    }
    return known_[shape] = fill;
  }

  using Shape = std::array<PerDirection<int>, 3>;
  Bisector bisector_;
  std::map<Shape, Fill> known_;
  double largest_ = 0;  // front
};

}  // namespace

FrontTree dissect(const StencilExtent& extent, int ranks, int here) {
  FrontTree tree;
  Builder(extent, here, tree).addAll(ranks);
  return tree;
}

Fill fillOfDissection(const StencilExtent& extent) { return Counter(extent).whole(); }

}  // namespace TwoGrid::detail
