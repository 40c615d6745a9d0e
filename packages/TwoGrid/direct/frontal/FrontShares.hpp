#pragma once

#include <vector>

#include "TwoGrid/direct/frontal/FrontTree.hpp"

namespace TwoGrid::detail {

// How a rank's fronts are shared among its threads (Geist and Ng, Int. J. Parallel Program. 18,
// 1989). Each takes whole subtrees, and then all take the fronts above those together.
struct FrontShares {
  struct Subtree {
    int root, end;
  };

  // Of the fronts from `top` up to `end`. The parents of `remote` ones, which take messages, stay
  // above the subtrees.
  FrontShares(const FrontTree& tree, int top, int end, const std::vector<int>& remote, int threads);
  FrontShares() = default;

  std::vector<std::vector<Subtree>> ofThreads;  // none if the work is too little to share
  std::vector<int> above;                       // in the order of elimination
};

// Roughly in flops. The second term is for moving its entries about.
inline double workOf(const Front& front) {
  return fillOfFront(front.pivots, front.borderSize).flops + 100.0 * front.size() * front.size();
}

}  // namespace TwoGrid::detail
