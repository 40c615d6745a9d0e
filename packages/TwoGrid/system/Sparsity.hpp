#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "TwoGrid/linalg/grid/StencilExtent.hpp"

namespace TwoGrid::detail {

// What a symbolic analysis counts, as for a real matrix that is not symmetric.
struct Fill {
  double flops = 0;
  double entries = 0;      // of L and U
  double workspace = 0;    // entries, at its peak
  double timeToOrder = 0;  // nominal seconds that are still to be spent on reaching it

  // As when the separators shrink or grow.
  Fill withFlopsTimes(double factor) const {
    const double square = std::cbrt(factor * factor);
    return {factor * flops, square * entries, square * workspace, timeToOrder};
  }
};

// What the cost of a factorisation is estimated from. It counts unknowns, not Tpetra's entries.
struct Sparsity {
  double unknowns = 0;
  double entries = 0;
  bool complex = false;
  double bandwidth = 0;  // the largest |row - column|; used only if there is no grid
  std::optional<StencilExtent> grid{};
  bool solid = false;      // with no grid: its graph is more like a 3-D mesh than a plane one
  bool symmetric = false;  // A = A^T
  bool zeroOnDiagonal = false;
  int ranks = 1;
  bool expands = false;        // its graph is a network's, whose fill cannot be guessed
  bool forGpu = false;         // the iterations round its factors run on one
  std::optional<Fill> fill{};  // if it is known better than by a guess

  // Of a matrix that fills its whole stencil.
  static Sparsity ofStencil(const StencilExtent& extent, bool complex) {
    const auto count = static_cast<double>(extent.grid.unknowns());
    double rowLength = extent.grid.components;
    for (int d = 0; d < directions; ++d)
      rowLength *= std::min(2 * extent.radius[d] + 1, extent.grid.size[d]);
    return {count, count * rowLength, complex, 0, extent};
  }

  double scalarBytes() const { return complex ? 16 : 8; }

  // The grid, or else the unknowns in a line.
  StencilExtent extent() const {
    if (grid) return *grid;
    return {{{static_cast<int>(unknowns), 1, 1}, 1}, {static_cast<int>(bandwidth), 0, 0}, {}};
  }
};

}  // namespace TwoGrid::detail
