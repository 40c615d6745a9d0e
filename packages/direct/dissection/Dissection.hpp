#pragma once

#include <utility>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"

// Nested dissection of a grid (George, SIAM J. Numer. Anal. 10, 1973):
//
//   dissect(box):  if it is small, number its unknowns and return
//                  number a separator across its longest direction
//                  dissect the boxes on either side
//
// A separator is as thick as the stencil's radius. An unknown's number is its position. Positions
// are eliminated from the last to the first, so a separator goes after the boxes that it separates.
namespace TwoGrid::detail {

// The unknowns that are eliminated together: those of a separator, or of a box too small to bisect.
struct Front {
  int first = 0;  // position
  int pivots = 0;
  std::vector<int> border;    // the positions of the unknowns around its box
  std::vector<int> inParent;  // where those stand among the parent's pivots and then its border
  int parent = -1;
  std::vector<int> children;  // the first is on the same rank
  int rank = 0;

  int borderSize() const { return static_cast<int>(border.size()); }
  int size() const { return pivots + borderSize(); }
};

struct Dissection {
  // Borders are found only for the fronts of rank `here`, those above them, and their children.
  Dissection(const StencilExtent& extent, int ranks, int here);

  // The first that the rank eliminates, and how many.
  std::pair<int, int> positionsOf(int rank) const;

  std::vector<Front> fronts;   // in order of position, and so of rank
  std::vector<int> positions;  // of each unknown
  std::vector<int> frontAt;    // each position
};

// Exact, and quick, since boxes of the same shape are counted once.
FactorCost dissectionCost(const StencilExtent& extent, bool complex);

}  // namespace TwoGrid::detail
