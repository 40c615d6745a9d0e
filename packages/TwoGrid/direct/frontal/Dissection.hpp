#pragma once
#include "TwoGrid/direct/frontal/FrontTree.hpp"

// Nested dissection of a grid (George, SIAM J. Numer. Anal. 10, 1973):
//
//   dissect(box):  if it is small, number its unknowns and return
//                  number a separator across its longest direction
//                  dissect the boxes on either side
//
// A separator is as thick as the stencil's radius. Each separator is a front, and so is each
// box that is too small to bisect.
namespace TwoGrid::detail {

// Borders are found only for the fronts of rank `here`, those above them, and their children. A
// front's first child is on its own rank.
FrontTree dissect(const StencilExtent& extent, int ranks, int here);

// Quick, since boxes of the same shape are counted once. The workspace is an upper bound.
Fill fillOfDissection(const StencilExtent& extent);

}  // namespace TwoGrid::detail
