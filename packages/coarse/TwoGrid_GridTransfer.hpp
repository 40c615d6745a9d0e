#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_Grid.hpp"
#include "TwoGrid_Interpolation.hpp"
#include "TwoGrid_Prolongation.hpp"

namespace TwoGrid::detail {

// A grid with the map of the vectors on it. A point's entries have consecutive global indices.
template <class MV>
struct GridLayout {
  Grid grid;
  Teuchos::RCP<const MapOf<MV>> map;
};

// Applies `line` along one direction, in which neighbours are `stride` entries apart.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> alongDirection(const LineMap& line, std::int64_t stride,
                                                  const Teuchos::RCP<const MapOf<MV>>& from,
                                                  const Teuchos::RCP<const MapOf<MV>>& to) {
  std::vector<Weight> weights;
  return assemble<MV>(to, from, [&](std::int64_t row, RowEntries<MV>& entries) {
    const std::int64_t faster = row % stride;
    const std::int64_t slower = row / stride / line.toSize;
    weights.clear();
    line.appendRow(row / stride % line.toSize, weights);
    for (const auto& [point, value] : weights) {
      entries.add(faster + stride * (point + line.fromSize * slower), value);
    }
  });
}

// Interpolates one direction at a time, each factor a distributed sparse matrix.
template <class MV>
Prolongation<MV> gridTransfer(Transfer transfer, const GridLayout<MV>& coarse,
                              const GridLayout<MV>& fine) {
  // Spline coefficients are found in all directions first, while the vectors are still small.
  std::vector<std::pair<std::size_t, LineMap>> steps;
  for (std::size_t d = 0; d < fine.grid.size(); ++d) {
    const std::vector<LineMap> lines = interpolation(transfer, coarse.grid[d], fine.grid[d]);
    if (lines.size() > 1) steps.insert(steps.begin(), {d, lines.front()});
    if (!lines.empty()) steps.emplace_back(d, lines.back());
  }
  if (steps.empty()) {
    const auto copy = [](std::int64_t i, std::vector<Weight>& row) { row.push_back({i, 1}); };
    steps.push_back({0, {fine.grid[0], fine.grid[0], copy}});
  }

  const auto entriesPerPoint =
      static_cast<int>(fine.map->getGlobalNumElements() / pointCount(fine.grid));
  typename Prolongation<MV>::Factors factors;
  GridLayout<MV> current = coarse;
  for (const auto& [d, line] : steps) {
    const auto from = current.map;
    current.grid[d] = line.toSize;
    current.map = factors.size() + 1 == steps.size()
                      ? fine.map
                      : evenMap<MapOf<MV>>(pointCount(current.grid) * entriesPerPoint,
                                           fine.map->getComm(), entriesPerPoint);
    const Grid faster(current.grid.begin(), current.grid.begin() + static_cast<std::ptrdiff_t>(d));
    factors.push_back(
        alongDirection<MV>(line, pointCount(faster) * entriesPerPoint, from, current.map));
  }
  return Prolongation<MV>(std::move(factors));
}

}  // namespace TwoGrid::detail
