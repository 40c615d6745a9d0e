#pragma once

#include "TwoGrid/direct/Adjacency.hpp"
#include "TwoGrid/direct/frontal/FrontTree.hpp"

// A tree of fronts for any graph, on one rank. Trilinos's AMD orders it (Amestoy, Davis and Duff,
// SIAM J. Matrix Anal. Appl. 17, 1996), and small fronts are then merged into their parents.
namespace TwoGrid::detail {

bool haveMinimumDegree();

// The graph is not empty, and has under 2^30 edges counted from both ends.
FrontTree orderByMinimumDegree(const Adjacency& graph);

}  // namespace TwoGrid::detail
