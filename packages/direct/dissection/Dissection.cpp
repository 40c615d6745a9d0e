#include "TwoGrid/direct/dissection/Dissection.hpp"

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
  std::vector<Region> parts;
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
    if (unknownsIn(box) <= mostInALeaf || length(d) <= 2) return {box, {}};

    const int rest = box.count[d] - extent_.radius[d];
    Region before = box;
    Region separator = box;
    Region after = box;
    before.count[d] = isClosed(d) ? rest : rest / 2;
    separator.first[d] += before.count[d];
    separator.count[d] = extent_.radius[d];
    if (isClosed(d)) return {separator, {before}};
    after.first[d] = separator.first[d] + separator.count[d];
    after.count[d] = rest - before.count[d];
    return {separator, {before, after}};
  }

 private:
  StencilExtent extent_;
};

class Builder {
 public:
  Builder(const StencilExtent& extent, int here, Dissection& result)
      : bisector_(extent), grid_(extent.grid), here_(here), result_(result) {
    points_.reserve(grid_.unknowns());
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
    if (parent >= 0) result_.fronts[parent].children.push_back(index);
    result_.fronts.push_back(std::move(front));

    const int given =
        bisection.parts.size() == 2 && bisector_.unknownsIn(box) >= fewestToShare ? ranks / 2 : 0;
    const bool concernsUs = rank <= here_ && here_ < rank + ranks;
    if (!bisection.parts.empty()) add(bisection.parts[0], index, concernsUs, rank, ranks - given);
    if (bisection.parts.size() == 2)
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
    front.border.reserve(parent.size());
    front.inParent.reserve(parent.size());
    for (int k = 0; k < parent.size(); ++k) {
      const int position = k < parent.pivots ? parent.first + k : parent.border[k - parent.pivots];
      if (!bisector_.holds(around, points_[position])) continue;
      front.border.push_back(position);
      front.inParent.push_back(k);
    }
  }

  Bisector bisector_;
  GridShape grid_;
  int here_;
  Dissection& result_;
  std::vector<GridIndex> points_;  // at each position
};

class Counter {
 public:
  struct Count {
    double flops, factors, updates;
  };

  explicit Counter(const StencilExtent& extent) : bisector_(extent) {}

  Count whole() { return of(bisector_.whole()); }

 private:
  Count of(const Region& box) {
    const Region around = bisector_.around(box);
    PerDirection<int> before{};
    for (int d = 0; d < directions; ++d) before[d] = box.first[d] - around.first[d];
    const Shape shape{box.count, around.count, before};
    if (const auto found = known_.find(shape); found != known_.end()) return found->second;

    const Bisection bisection = bisector_.bisect(box);
    const double p = bisector_.unknownsIn(bisection.pivots);
    const double b = bisector_.unknownsIn(around) - bisector_.unknownsIn(box);
    // For p pivots and b border unknowns: the pivots' LU, a solve for b columns, and the b x b
    // Schur complement.
    Count count{2 * p * (p * p / 3 + p * b + b * b), p * (p + 2 * b), b * b};
    for (const Region& part : bisection.parts) {
      const Count below = of(part);
      count = {count.flops + below.flops, count.factors + below.factors,
               std::max(count.updates, b * b + below.updates)};
    }
    return known_[shape] = count;
  }

  using Shape = std::array<PerDirection<int>, 3>;
  Bisector bisector_;
  std::map<Shape, Count> known_;
};

}  // namespace

Dissection::Dissection(const StencilExtent& extent, int ranks, int here)
    : positions(extent.grid.unknowns()), frontAt(extent.grid.unknowns()) {
  Builder(extent, here, *this).addAll(ranks);
}

std::pair<int, int> Dissection::positionsOf(int rank) const {
  int first = 0;
  int count = 0;
  for (const Front& front : fronts) {
    if (front.rank <= rank) (front.rank < rank ? first : count) += front.pivots;
  }
  return {first, count};
}

FactorCost dissectionCost(const StencilExtent& extent, bool complex) {
  const auto count = Counter(extent).whole();
  const double parts = complex ? 2 : 1;
  // A band LU is slower for each flop, since row exchanges widen it and its blocks are thin.
  constexpr double speedOverBand = 1.5;
  // An estimate of what building the tree and sorting the entries costs, in a band's flops.
  constexpr double overhead = 1e6;
  return {parts * parts * count.flops, 8 * parts * (count.factors + count.updates),
          parts * parts * std::max(count.flops / speedOverBand, overhead)};
}

}  // namespace TwoGrid::detail
