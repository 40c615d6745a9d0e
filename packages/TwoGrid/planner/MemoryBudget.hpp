#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/planner/Request.hpp"
#include "TwoGrid/planner/Thresholds.hpp"

namespace TwoGrid::detail {

// How "Memory Limit" is shared out. Sizes are bytes, summed over ranks.
struct MemoryBudget {
  // `gpuBytes` is infinite without a GPU.
  MemoryBudget(const Resources& resources, double vectorBytes, double matrixBytes,
               double gpuBytes = Context::noLimit)
      : limited(resources.memoryLimit > 0),
        total(limited ? 1e6 * resources.memoryLimit
                      : std::max(thresholds::leastDefaultBytes,
                                 thresholds::defaultBytesOverMatrix * matrixBytes)),
        vector(vectorBytes),
        matrix(matrixBytes),
        factors(std::min(std::max(total - hierarchyAtItsPeak() - thresholds::restartLength * vector,
                                  total * thresholds::leastShareForFactors),
                         limited ? total : thresholds::defaultFactorBytes)),
        lu(limited ? std::max(total - thresholds::vectorsBesideLu * vector, factors)
                   : std::min(total, thresholds::defaultFactorBytes)),
        gpu(gpuBytes) {
    // The factors stay on the host.
    total = std::min(total, gpu);
  }

  // Whether `total` is all that there is, and not only an aim.
  bool isHard() const { return limited || total == gpu; }
  const char* nameOfLimit() const { return total == gpu ? "the GPU's memory" : "\"Memory Limit\""; }

  // What a typical one holds once it is made, without the factors of its coarsest level.
  double hierarchy() const { return 3 * matrix; }
  double hierarchyAtItsPeak() const { return 7 * matrix + 10 * vector; }

  // How many vectors fit beside the preconditioner.
  double vectorsBeside(const Recipe& preconditioner) const {
    if (hasDirectSolve(preconditioner))
      return std::max(total - hierarchy(), 0.0) / vector * thresholds::shareForVectors;
    // The copy of the matrix, and perhaps factors of twice its size.
    return std::max(total - (preconditioner.kind == noKind ? 1 : 3) * matrix, 0.0) / vector;
  }

  // For a tree within this budget.
  Context context(bool flexible, int rightHandSides) const {
    return {flexible,
            rightHandSides,
            total,
            limited ? total : gpu,
            factors,
            lu,
            limited ? nameOfLimit() : "the GPU's memory"};
  }

  bool limited;  // by the user
  double total, vector, matrix;
  double factors;  // of a coarsest level
  double lu;       // of the matrix itself
  double gpu;
};

// The right-hand sides to solve together, by a resolved strategy.
inline int blockSizeOf(const Strategy& strategy, int asked, const MemoryBudget& budget) {
  if (asked != automatic) return std::min(asked, maxBlockSize);
  const KrylovOptions& s = strategy.krylov;
  const Recipe& M = strategy.preconditioner;
  const bool heavyMatrix = budget.matrix > thresholds::heavyMatrixOverVector * budget.vector;
  if (!heavyMatrix && !isOurs(M) && !strategy.deflation.projectEveryIteration) return 1;
  const bool gmres = s.method == Method::GmresDr || s.method == Method::GmresProj;
  // Bases grow as they are used, and seldom fill. Only the user's own limit must allow for that.
  const bool factored = M.kind == nodes::direct;
  const double filled = budget.isHard() ? 1 : (factored ? 0.1 : 0.5);
  const double basis = (s.flexible == Choice::Yes ? 2.0 : 1.0) * s.restart * filled;
  const double each = thresholds::vectorsPerRightHandSide + (gmres ? basis : 3.0 * s.shadowVectors);
  const int widest =
      heavyMatrix || factored ? thresholds::blockForHeavyMatrix : thresholds::blockForLightMatrix;
  return static_cast<int>(
      std::clamp<double>((budget.vectorsBeside(M) - strategy.deflation.vectors) / each, 1, widest));
}

}  // namespace TwoGrid::detail
