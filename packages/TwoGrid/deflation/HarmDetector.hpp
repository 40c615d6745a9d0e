#pragma once

#include "TwoGrid/deflation/Subspace.hpp"

namespace TwoGrid::detail {

// Detects a deflation space that slows convergence. A projection that raises the residual is not
// evidence enough, since useful spaces do that too. A harmful one also misses the near-null
// vectors. That shows when a projection and its cycle take a step d for which ||A d|| / ||d|| is
// far smaller than for any vector in the space.
template <class Space>
class HarmDetector {
 public:
  using Vectors = typename Space::Vectors;

  HarmDetector(Space& space, const Subspace<Space>& subspace)
      : space_(space),
        gainWithinSpace_(subspace.gain()),
        step_(space.zeros("step")),
        image_(space.zeros("image of step")) {}

  void beforeProjection(const Vectors& r, double rNorm, const Vectors& correction) {
    space_.copy(image_, r);
    space_.copy(step_, correction);
    rNormBefore_ = rNorm;
  }

  // With the residual norm that the cycle began from, its correction, and the residual after it.
  void afterCycle(double rNormAtStart, const Vectors& correction, const Vectors& r) {
    if (rNormAtStart < leastResidualGrowth * rNormBefore_) return;
    const double length = space_.addWithNorm(step_, step_, 1, correction);
    const double imageLength = space_.addWithNorm(image_, image_, -1, r);
    if (length > leastGainRatio * gainWithinSpace_ * imageLength) ++harmfulCycles_;
  }

  bool harmful() const { return harmfulCycles_ >= 2; }

 private:
  static constexpr double leastResidualGrowth = 3;
  static constexpr double leastGainRatio = 10;

  Space& space_;
  double gainWithinSpace_;
  Vectors step_, image_;
  double rNormBefore_ = 0;
  int harmfulCycles_ = 0;
};

}  // namespace TwoGrid::detail
