#pragma once

#include <vector>

#include "TwoGrid/direct/ordering/Adjacency.hpp"

// Fill-reducing orders from other libraries, on one rank. The graph is not empty, and has under
// 2^30 edges counted from both ends.
namespace TwoGrid::detail {

// The vertex that each step eliminates.
using EliminationOrder = LargeVector<int>;

bool haveMinimumDegree();
bool haveMetis();

// Trilinos's AMD (Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17, 1996).
EliminationOrder byMinimumDegree(const Adjacency& graph);

// METIS's nested dissection (Karypis and Kumar, SIAM J. Sci. Comput. 20, 1998). With no weights,
// each vertex counts as one. The order is empty if METIS fails, or is stopped by a signal.
EliminationOrder byMetis(const Adjacency& graph, const std::vector<int>& weights);

}  // namespace TwoGrid::detail
