#include "TwoGrid/direct/klu2/Klu2.hpp"

#include <algorithm>
#include <cmath>

#include "TwoGrid/direct/band/BandLu.hpp"
#include "TwoGrid/direct/dissection/Dissection.hpp"

namespace TwoGrid::detail {

FactorCost klu2Cost(const Sparsity& sparsity) {
  const double n = sparsity.unknowns;
  const double rowLength = sparsity.entries / n;
  // Without a grid, rows long enough for 3-D are taken to come from a cube.
  const double depth = sparsity.grid ? *std::min_element(std::begin(sparsity.grid->grid.size),
                                                         std::end(sparsity.grid->grid.size))
                                     : (rowLength > 6 ? std::cbrt(n) : 1);
  const double fill = std::min(sparsity.entries * (std::log2(n + 1) + 3.5 * (depth - 1)), n * n);
  // An interleaved complex entry is four real ones.
  const double bytes = 12 * fill * (sparsity.complex ? 4 : 1);

  // KLU2 uses no BLAS, so it takes as long as a band LU with many times its storage, and more so
  // with long rows.
  const double bandBytes = bytes * std::max(5.0, rowLength / 2);
  const double halfWidth = (bandBytes / bandCost(n, 0, sparsity.complex).bytes - 1) / 3;
  double time = bandCost(n, halfWidth, sparsity.complex).time;
  // On a grid, its ordering does no better than nested dissection.
  if (sparsity.grid) time = std::max(time, dissectionCost(*sparsity.grid, sparsity.complex).flops);
  return {fill * fill / n / 2 * (sparsity.complex ? 8 : 1), bytes, time};
}

}  // namespace TwoGrid::detail
