#include "TwoGrid/bases/grid/LevelPartition.hpp"

#include <algorithm>
#include <array>
#include <cmath>

// Strips have the fewest neighbours, so they stay strips while enough of them can be thick. Any
// other level is bisected recursively, and its ranks with it, by where their finer rows lie.
namespace TwoGrid::detail {
namespace {

// Of a thinner part, most rows are coupled to other ranks, which a smoother treats poorly.
constexpr int leastThicknessInRadii = 2;

struct Holder {
  int rank;
  std::array<double, directions> centre;  // in points of the coarse grid
};

bool isEmpty(const Box& box) { return box.own().unknowns() == 0; }

bool spansFasterDirections(const Box& box) {
  for (int d = 0; d < box.grid().slowest(); ++d) {
    if (!isEmpty(box) && box.range[d].count < box.range[d].size) return false;
  }
  return true;
}

// The part of a box that lies between two shares of its length.
Box partOf(Box box, int d, double from, double to) {
  Range& range = box.range[d];
  const auto at = [&](double share) { return static_cast<int>(std::lround(share * range.count)); };
  range = {range.first + at(from), at(to) - at(from), range.size};
  return box;
}

// The longest, but for a bias towards where the ranks lie apart and against shortening lines.
int directionToCut(const Box& box, const std::vector<Holder>& holders) {
  int best = 0;
  double most = 0;
  for (int d = 0; d < directions; ++d) {
    const auto [first, last] = std::minmax_element(
        holders.begin(), holders.end(),
        [&](const Holder& a, const Holder& b) { return a.centre[d] < b.centre[d]; });
    const double length = box.range[d].count - 1;
    const bool apart = last->centre[d] - first->centre[d] > length / 4;
    const double worth = length * (apart ? 2 : 1) * (d == 0 ? 0.9 : 1);
    if (worth >= most) best = d;
    most = std::max(most, worth);
  }
  return best;
}

void bisect(const Box& box, int parts, std::vector<Holder> holders, std::vector<Box>& boxes) {
  if (parts == 1) {
    boxes[holders[holders.size() / 2].rank] = box;
    return;
  }
  const int d = directionToCut(box, holders);
  std::stable_sort(holders.begin(), holders.end(),
                   [&](const Holder& a, const Holder& b) { return a.centre[d] < b.centre[d]; });
  const int half = parts / 2;
  const auto middle = holders.begin() + static_cast<Index>(holders.size()) * half / parts;
  bisect(partOf(box, d, 0, 1.0 * half / parts), half, {holders.begin(), middle}, boxes);
  bisect(partOf(box, d, 1.0 * half / parts, 1), parts - half, {middle, holders.end()}, boxes);
}

}  // namespace

std::vector<Box> partitionLevel(const GridShape& grid, int radius, const std::vector<Box>& finer,
                                double leastEntriesOfARank) {
  Box whole{{}, grid.components};
  Box nothing = whole;
  double entries = static_cast<double>(grid.unknowns()) * grid.components;
  double thickParts = 1;
  for (int d = 0; d < directions; ++d) {
    whole.range[d] = {0, grid.size[d], grid.size[d]};
    nothing.range[d] = {0, 0, grid.size[d]};
    entries *= std::min(2 * radius + 1, grid.size[d]);
    thickParts *= std::max(grid.size[d] / (leastThicknessInRadii * radius), 1);
  }
  std::vector<Holder> holders;
  for (int rank = 0; rank < static_cast<int>(finer.size()); ++rank) {
    if (isEmpty(finer[rank])) continue;
    Holder& holder = holders.emplace_back(Holder{rank, {}});
    for (int d = 0; d < directions; ++d) {
      const Range& range = finer[rank].range[d];
      holder.centre[d] = (range.first + range.count / 2.0) / range.size * grid.size[d];
    }
  }
  const auto count = static_cast<int>(holders.size());
  const auto parts = static_cast<int>(
      std::clamp<double>(std::min(entries / leastEntriesOfARank, thickParts), 1, count));
  const int slowest = grid.slowest();
  const int strips = std::clamp(grid.size[slowest] / (leastThicknessInRadii * radius), 1, parts);

  std::vector<Box> boxes(finer.size(), nothing);
  if (3 * strips >= 2 * parts && std::all_of(finer.begin(), finer.end(), spansFasterDirections)) {
    for (int k = 0; k < strips; ++k) {
      boxes[holders[(Index{2} * k + 1) * count / (Index{2} * strips)].rank] =
          partOf(whole, slowest, 1.0 * k / strips, (k + 1.0) / strips);
    }
  } else {
    bisect(whole, parts, std::move(holders), boxes);
  }
  return boxes;
}

bool areStrips(const std::vector<Box>& boxes) {
  std::int64_t next = 0;
  for (const Box& box : boxes) {
    if (!isEmpty(box) && (!spansFasterDirections(box) || box.numberAt(0) != next)) return false;
    next += box.own().unknowns();
  }
  return true;
}

}  // namespace TwoGrid::detail
