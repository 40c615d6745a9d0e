#include "TwoGrid_LuCost.hpp"

#include <algorithm>
#include <cmath>

namespace TwoGrid::detail {

LuCost bandCost(const StencilExtent& extent, bool complex) {
  const int* size = extent.grid.size;
  std::array order{0, 1, 2};
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return size[a] < size[b]; });
  double stride = extent.grid.components;
  double halfWidth = stride - 1;
  for (const int d : order) {
    const double wrap = d == order.back() ? 2 * extent.reach[d] : size[d] - 1;
    halfWidth += stride * std::min<double>(extent.ring[d] ? wrap : extent.reach[d], size[d] - 1);
    stride *= size[d];
  }
  const double parts = complex ? 2 : 1;
  return {2 * parts * parts * stride * halfWidth * halfWidth,
          8 * parts * stride * (3 * halfWidth + 1)};
}

bool dissectionPays(const StencilExtent& extent) {
  // Less takes no longer than dissection's own set-up.
  constexpr double fewestFlops = 1e6;
  const double band = bandCost(extent, false).flops;
  // Row exchanges widen a band, and its blocks are thin.
  return band > fewestFlops && dissectionCost(extent, false).flops < 1.5 * band;
}

LuCost luCost(const StencilExtent& extent, bool complex) {
  return dissectionPays(extent) ? dissectionCost(extent, complex) : bandCost(extent, complex);
}

double sparseLuBytes(const Survey& survey, bool onGrid) {
  // Nested dissection's fill, with constants to suit KLU2. Without a grid, rows long enough for
  // three dimensions are taken to be so. An interleaved entry is four real ones.
  const double n = survey.unknowns;
  std::array size{survey.grid.size[0], survey.grid.size[1], survey.grid.size[2]};
  const double depth = onGrid ? *std::min_element(size.begin(), size.end())
                              : (survey.entries > 6 * n ? std::cbrt(n) : 1);
  const double fill = survey.entries * (std::log2(n + 1) + 3.5 * (depth - 1));
  return 12 * std::min(fill, n * n) * (survey.complex ? 4 : 1);
}

}  // namespace TwoGrid::detail
