#include "TwoGrid/linalg/grid/Grid.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <numeric>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

std::optional<Grid> parseGrid(const std::string& text) {
  constexpr std::size_t mostDirections = 3;
  constexpr double mostPoints = 1e18;
  Grid grid;
  double points = 1;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); !text.empty();) {
    std::int64_t size = 0;
    const auto [after, error] = std::from_chars(next, end, size);
    points *= static_cast<double>(size);
    if (error != std::errc() || size < 1 || grid.size() == mostDirections || points > mostPoints ||
        (after != end && *after != 'x' && *after != 'X')) {
      return std::nullopt;
    }
    grid.push_back(size);
    if (after == end) break;
    next = after + 1;
  }
  return grid;
}

std::string toString(const Grid& grid) {
  std::string joined;
  for (const std::int64_t size : grid) joined += (joined.empty() ? "" : "x") + std::to_string(size);
  return joined;
}

std::int64_t pointCount(const Grid& grid) {
  return std::accumulate(grid.begin(), grid.end(), std::int64_t{1}, std::multiplies<>());
}

GridShape shapeOf(const Grid& grid, int components) {
  GridShape shape{{1, 1, 1}, components};
  for (std::size_t d = 0; d < grid.size(); ++d) {
    constexpr std::int64_t longest = 1000000000;
    if (grid[d] > longest)
      refuse("the grid ", toString(grid), " is longer than ", longest, " points");
    shape.size[d] = static_cast<int>(grid[d]);
  }
  return shape;
}

std::int64_t usualCoarseSize(std::int64_t fineSize, int k) {
  // The paper's Table 3.1 finds a 64th of the points cheapest, and ten per eigenvector enough.
  return std::clamp(fineSize / 64, std::int64_t{10} * k, std::int64_t{160} * k);
}

Grid chooseBlocks(const Grid& fine, double pointsPerBlock) {
  const double edge = std::pow(pointsPerBlock, 1 / static_cast<double>(fine.size()));
  Grid blocks;
  for (const std::int64_t size : fine) {
    const std::int64_t count = std::llround(static_cast<double>(size) / edge);
    blocks.push_back(std::clamp(count, std::clamp<std::int64_t>(size / 4, 1, 4), size));
  }
  return blocks;
}

Grid chooseCoarseGrid(const Grid& fine, int k) {
  const auto wanted = static_cast<double>(usualCoarseSize(pointCount(fine), k));
  const auto coarsenedBy = [&](double ratio) {
    // Three points across still carry the lowest modes of a thin direction.
    Grid coarse;
    for (const std::int64_t size : fine) {
      const std::int64_t scaled = std::llround(static_cast<double>(size + 1) / ratio) - 1;
      coarse.push_back(std::max(scaled, std::min<std::int64_t>(size, 3)));
    }
    return coarse;
  };
  constexpr double step = 1.02;
  double ratio = 2;
  while (static_cast<double>(pointCount(coarsenedBy(ratio))) > std::max(wanted, 27.0)) {
    ratio *= step;
  }
  return coarsenedBy(ratio);
}

void requireCoarser(const Grid& coarse, const Grid& fine) {
  if (!std::equal(coarse.begin(), coarse.end(), fine.begin(), fine.end(), std::less_equal<>())) {
    refuse("the coarse grid ", toString(coarse), " must have as many directions as the grid ",
           toString(fine), ", and no more points in any");
  }
}

}  // namespace TwoGrid::detail
