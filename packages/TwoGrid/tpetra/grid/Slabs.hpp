#pragma once

#include <algorithm>
#include <vector>

#include "TwoGrid/kernels/grid/Box.hpp"

// The bounding box of a rank's rows on a grid, and its division into slabs that fit the cache.
namespace TwoGrid::detail {

// The smallest box that holds these unknowns.
template <class Device>
Box boxAround(const std::int64_t* numbers, Index count, const GridShape& grid) {
  const auto bounds = reduceRows<Device>(count, FindBounds{grid, numbers, count});
  Box box{{}, grid.components};
  for (int d = 0; d < directions; ++d) {
    const int first = grid.size[d] - static_cast<int>(bounds.max[directions + d]);
    box.range[d] = count == 0 ? Range{0, 0, grid.size[d]}
                              : Range{first, static_cast<int>(bounds.max[d]) - first, grid.size[d]};
  }
  return box;
}

template <class Space>
Box boxAround(const Space& space, const GridShape& grid) {
  return boxAround<typename Space::Device>(space.numbers(), space.localRows(), grid);
}

// A rank's rows, in runs that are thin in the grid's slowest direction.
struct Slabs {
  struct Slab {
    Index begin, end;
    Range range;
  };

  // Each slab has about `wanted` rows. If the rows' order would make slabs overlap much, there is
  // only one.
  template <class Space>
  Slabs(const Space& space, const GridShape& grid, Index wanted)
      : box(boxAround(space, grid)), slowest(grid.slowest()) {
    const Index rows = space.localRows();
    if (rows == 0) return;
    const Index count = box.range[slowest].count;
    const Index layer = box.own().unknowns() / count;
    // A slab has a cost that grows with the box's length, and overlaps the next when coarsened.
    const Index length = layer * std::max<Index>({4, wanted / layer, 4 * count / layer});
    Index layers = 0;
    for (Index begin = 0; begin < rows && length < rows; begin += length) {
      const Index end = std::min(begin + length, rows);
      const Box around =
          boxAround<typename Space::Device>(space.numbers() + begin, end - begin, grid);
      all.push_back({begin, end, around.range[slowest]});
      layers += around.range[slowest].count;
    }
    if (all.empty() || 2 * layers > 3 * count) all = {{0, rows, box.range[slowest]}};
  }

  Box box;
  int slowest;
  std::vector<Slab> all;
};

}  // namespace TwoGrid::detail
