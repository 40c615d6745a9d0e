#pragma once

#include "TwoGrid/direct/frontal/FrontTree.hpp"
#include "TwoGrid/direct/ordering/Orders.hpp"

namespace TwoGrid::detail {

// The fronts that eliminate a graph in this order, or in one with the same fill, on one rank. Small
// fronts are merged into their parents.
FrontTree treeOfOrder(const Adjacency& graph, const EliminationOrder& order);

}  // namespace TwoGrid::detail
