#pragma once

#include <algorithm>
#include <array>

#include "TwoGrid_StencilExtent.hpp"

namespace TwoGrid::detail {

// What a matrix's entries say about how to solve it. It counts unknowns, not Tpetra's entries.
struct Survey {
  double unknowns = 0;
  double entries = 0;
  bool complex = false;
  bool coarse = false;  // it is a coarse level itself, and need not be coarsened further
  bool symmetric = false;
  bool zeroOnDiagonal = false;
  bool damped = false;             // some diagonal entry is not real
  bool loneRows = false;           // that hold only a diagonal entry
  bool dominant = false;           // every diagonal entry clearly outweighs the rest of its row
  bool unevenRows = false;         // neighbouring rows differ much in scale
  bool constantsAreRough = false;  // A does not nearly annihilate them

  // The rest is known only on a grid.
  GridShape grid{{1, 1, 1}, 1};
  std::array<int, directions> reach{};
  std::array<bool, directions> ring{};
  std::array<double, directions> wavenumber{};  // in radians a point; 0 if there are no waves
  std::array<double, directions> strength{};    // of the coupling along each direction
  double drift = 0;          // the largest ratio of a stencil's odd part to its even part
  double unsmoothed = 0;     // the share of rows on which Chebyshev smoothing would fail
  double amplification = 0;  // the mean of what it would leave of the worst rough mode

  StencilExtent extent() const { return {grid, reach, ring}; }

  // Rows that reach farther are not numbered as the grid says.
  bool fitsGrid() const {
    constexpr int farthest = 8;
    return reach[0] <= farthest && reach[1] <= farthest && reach[2] <= farthest;
  }

  // Enough of them, in every direction that is not thin, for the matrix to be indefinite.
  bool hasWaves() const {
    const int longest = *std::max_element(std::begin(grid.size), std::end(grid.size));
    bool all = true;
    for (int d = 0; d < directions; ++d) {
      all = all &&
            (grid.size[d] == 1 || grid.size[d] < longest / 8 || wavenumber[d] * grid.size[d] > 2.5);
    }
    return all && longest > 1;
  }

  // A symmetric matrix cannot have convection, so a lopsided stencil means a jump.
  bool hasJumps() const { return symmetric && drift > 0.7; }
};

}  // namespace TwoGrid::detail
