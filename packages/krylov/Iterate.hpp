#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "TwoGrid/linalg/Operator.hpp"

namespace TwoGrid::detail {

// The approximate solution x of A x = b with its recomputed residual, and the best x so far.
template <class Space>
class Iterate {
 public:
  using Vectors = typename Space::Vectors;

  // Takes over `guess`.
  Iterate(Operator<Space>& A, Vectors b, Vectors guess)
      : A_(A),
        space_(A.space()),
        b_(std::move(b)),
        x_(std::move(guess)),
        r_(space_.copyOf("r", b_)),
        best_(space_.workVectors("best x")),
        bNorm_(space_.norm(b_)),
        residualNorm_(bNorm_) {
    // The norm of a tiny guess underflows, and then zero serves as well. NaN is not zero.
    if (bNorm_ == 0 || space_.norm(x_) == 0) {
      space_.setZero(x_);
    } else {
      recompute();
    }
    keepAsBest();
  }

  // x += correction
  void advance(const Vectors& correction) {
    // An entry of x whose column of A is empty could overflow unseen by the residual.
    const bool finite = std::isfinite(space_.addWithNorm(x_, x_, 1, correction));
    recompute();
    if (!finite) residualNorm_ = std::numeric_limits<double>::quiet_NaN();
    if (residualNorm_ < bestNorm_) keepAsBest();
  }

  void returnToBest() {
    if (residualNorm_ <= bestNorm_) return;
    space_.copy(x_, best_);
    recompute();
  }

  void returnToZero() {
    space_.setZero(x_);
    space_.copy(r_, b_);
    residualNorm_ = bNorm_;
  }

  const Vectors& x() const { return x_; }
  const Vectors& residual() const { return r_; }
  double residualNorm() const { return residualNorm_; }
  double bNorm() const { return bNorm_; }
  const Vectors& best() const { return best_; }
  double bestResidualNorm() const { return bestNorm_; }

 private:
  void recompute() {
    A_.applyOriginal(x_, r_);
    residualNorm_ = space_.addWithNorm(r_, b_, -1, r_);
  }

  void keepAsBest() {
    space_.copy(best_, x_);
    bestNorm_ = residualNorm_;
  }

  Operator<Space>& A_;
  Space& space_;
  Vectors b_, x_, r_, best_;
  double bNorm_, residualNorm_;
  double bestNorm_ = 0;
};

}  // namespace TwoGrid::detail
