#pragma once

#include <algorithm>

#include "TwoGrid_Settings.hpp"

namespace TwoGrid::detail {

// How "Memory Limit" is shared out. Sizes are bytes, summed over ranks.
struct MemoryBudget {
  MemoryBudget(const Settings& s, double vectorBytes, double matrixBytes)
      : total(s.memoryLimit > 0 ? 1e6 * s.memoryLimit : std::max(2e9, 16 * matrixBytes)),
        vector(vectorBytes),
        matrix(matrixBytes) {
    // The factors may all be on one rank.
    constexpr double usualNode = 4e9;
    factors = std::min(std::max(total - multilevel() - 30 * vector, total / 10),
                       s.memoryLimit > 0 ? total : usualNode);
  }

  // The copy of the matrix, the levels above the coarsest, and what making them takes for a while.
  double multilevel() const { return 7 * matrix + 10 * vector; }

  // How many vectors fit beside the preconditioner.
  double vectorsBeside(Preconditioner preconditioner) const {
    const bool factored =
        preconditioner == Preconditioner::Multilevel || preconditioner == Preconditioner::Lu;
    if (factored) return std::max(total - multilevel(), 0.0) / vector * 0.7;
    return std::max(total - (preconditioner == Preconditioner::None ? 1 : 3) * matrix, 0.0) /
           vector;
  }

  double total, vector, matrix;
  double factors = 0;
};

// The right-hand sides to solve together.
inline int blockSizeOf(const Settings& s, Method method, const MemoryBudget& budget) {
  if (s.blockSize != automatic) return std::min(s.blockSize, mostTogether);
  // Otherwise the vectors outweigh what a block would share, and crowd it out of the cache.
  const bool muchToShare =
      isOurOwn(s.preconditioner) || s.projectEveryIteration || budget.matrix > 8 * budget.vector;
  if (!muchToShare) return 1;
  const bool gmres = method == Method::GmresDr || method == Method::GmresProj;
  // Bases grow as they are used, and seldom fill. Only the user's own limit must allow for that.
  const double basis = (s.flexible ? 2.0 : 1.0) * s.restart * (s.memoryLimit > 0 ? 1 : 0.5);
  const double each = 12 + (gmres ? basis : 3.0 * s.shadowVectors);
  // Wider blocks share little more, and their vectors no longer stay in cache.
  const double widest = budget.matrix > 8 * budget.vector ? 8 : 4;
  return static_cast<int>(
      std::clamp((budget.vectorsBeside(s.preconditioner) - s.vectors) / each, 1.0, widest));
}

}  // namespace TwoGrid::detail
