#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/krylov/BasisChange.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

namespace TwoGrid::detail {

// Decides how many Arnoldi steps may share a pass. Inside a block, columns of H are inferred from
// earlier ones and inherit their rounding errors, which can compound. The guard sends simulated
// errors of unit size through the same algebra, and falls back on single steps when they grow.
template <class Scalar>
class BlockGuard {
 public:
  static constexpr int largestBlock = 8;

  explicit BlockGuard(int capacity) : errors_(samples, capacity) {}

  int blockSize() const { return pause_ > 0 ? 1 : largestBlock; }

  // For a pass over new products in columns `first` onwards of H, returns how many of them are
  // sound. The first always is: it was taken of an orthogonalised vector.
  int review(const BasisChange<Scalar>& change, int first, int steps) {
    const int last = change.size() - 1;
    for (int l = first; l < last; ++l) {
      for (int i = 0; i < samples; ++i) errors_(i, l) = 2 * randomUniform(0, draws_++) - 1;
    }
    change.divideFromRight(errors_, samples);
    int sound = 1;
    while (first + sound < last && growth(first + sound) <= tolerableGrowth) ++sound;

    pause_ = std::max<std::int64_t>(pause_ - 1, 0);
    if (steps > 1 && (sound < steps || growth(last - 1) > worryingGrowth)) {
      pause_ = nextPause_;
      // Discarded products then cost only the logarithm of the run's length.
      if (sound < steps) nextPause_ *= 2;
    }
    return sound;
  }

  // Follows a restart that keeps the combinations Q of H's columns.
  void restart(const DenseMatrix<Scalar>& Q) {
    errors_ = (errors_.resized(samples, Q.rows()) * Q).resized(samples, errors_.columns());
  }

 private:
  static constexpr int samples = 4;
  static constexpr double worryingGrowth = 50;
  static constexpr double tolerableGrowth = 500;

  double growth(int column) const {
    double largest = 0;
    for (int i = 0; i < samples; ++i) largest = std::max(largest, magnitude(errors_(i, column)));
    return largest;
  }

  DenseMatrix<Scalar> errors_;
  std::uint64_t draws_ = 0;
  std::int64_t pause_ = 0;
  std::int64_t nextPause_ = 8;
};

}  // namespace TwoGrid::detail
