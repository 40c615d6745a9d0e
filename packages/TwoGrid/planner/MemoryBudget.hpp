#pragma once

#include <algorithm>

#include "TwoGrid/parameters/Settings.hpp"
#include "TwoGrid/planner/Thresholds.hpp"

namespace TwoGrid::detail {

// How "Memory Limit" is shared out. Sizes are bytes, summed over ranks.
struct MemoryBudget {
  MemoryBudget(const Settings& s, double vectorBytes, double matrixBytes)
      : total(s.memoryLimit > 0 ? 1e6 * s.memoryLimit
                                : std::max(thresholds::leastDefaultBytes,
                                           thresholds::defaultBytesOverMatrix * matrixBytes)),
        vector(vectorBytes),
        matrix(matrixBytes),
        factors(std::min(std::max(total - hierarchy() - thresholds::restartLength * vector,
                                  total * thresholds::leastShareForFactors),
                         s.memoryLimit > 0 ? total : thresholds::defaultFactorBytes)),
        lu(s.memoryLimit > 0 ? std::max(total - thresholds::vectorsBesideLu * vector, factors)
                             : std::min(total, thresholds::defaultFactorBytes)) {}

  double hierarchy() const { return typicalHierarchyBytes(matrix, vector); }

  // How many vectors fit beside the preconditioner.
  double vectorsBeside(Preconditioner preconditioner) const {
    if (hasDirectSolve(preconditioner))
      return std::max(total - hierarchy(), 0.0) / vector * thresholds::shareForVectors;
    // The copy of the matrix, and perhaps factors of twice its size.
    return std::max(total - (preconditioner == Preconditioner::None ? 1 : 3) * matrix, 0.0) /
           vector;
  }

  double total, vector, matrix;
  double factors;  // of a coarsest level
  double lu;       // of the matrix itself
};

// The right-hand sides to solve together.
inline int blockSizeOf(const Settings& s, Method method, const MemoryBudget& budget) {
  if (s.blockSize != automatic) return std::min(s.blockSize, maxBlockSize);
  const bool heavyMatrix = budget.matrix > thresholds::heavyMatrixOverVector * budget.vector;
  if (!heavyMatrix && !isBuiltIn(s.preconditioner) && !s.projectEveryIteration) return 1;
  const bool gmres = method == Method::GmresDr || method == Method::GmresProj;
  // Bases grow as they are used, and seldom fill. Only the user's own limit must allow for that.
  const bool factored = s.preconditioner == Preconditioner::Lu;
  const double filled = s.memoryLimit > 0 ? 1 : (factored ? 0.1 : 0.5);
  const double basis = (s.flexible ? 2.0 : 1.0) * s.restart * filled;
  const double each = thresholds::vectorsPerRightHandSide + (gmres ? basis : 3.0 * s.shadowVectors);
  const int widest =
      heavyMatrix || factored ? thresholds::blockForHeavyMatrix : thresholds::blockForLightMatrix;
  return static_cast<int>(
      std::clamp<double>((budget.vectorsBeside(s.preconditioner) - s.vectors) / each, 1, widest));
}

}  // namespace TwoGrid::detail
