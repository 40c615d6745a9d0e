#pragma once

#include <algorithm>
#include <cmath>

namespace TwoGrid::detail {

// An approach is too slow if, at the rate of its last `window` iterations, it would need more than
// `allowed` more. With no window it is never too slow.
struct MinimumRate {
  int window = 0;
  double allowed = 0;
};

class RateMonitor {
 public:
  RateMonitor() = default;
  RateMonitor(MinimumRate minimumRate, double residualNorm)
      : minimumRate_(minimumRate), lowest_(residualNorm), atLastWindow_(residualNorm) {}

  void afterIteration(double estimate, double target) {
    lowest_ = std::min(lowest_, estimate);
    if (minimumRate_.window == 0 || ++iterations_ % minimumRate_.window != 0 || behind_) return;
    rate_ = std::log(atLastWindow_ / lowest_) / minimumRate_.window;
    // A tolerance of zero would leave infinitely far to go, so the reduction still to be made is
    // capped.
    constexpr double meaningless = 1e-17;
    const double left = std::log(lowest_ / std::max(target, meaningless * atLastWindow_));
    atLastWindow_ = lowest_;
    // The first window is a period of grace.
    behind_ = iterations_ > minimumRate_.window && left > rate_ * minimumRate_.allowed;
  }

  bool behind() const { return behind_; }
  // The logarithm of what an iteration divided the residual by, in the last window.
  double rate() const { return rate_; }

 private:
  MinimumRate minimumRate_;
  double lowest_ = 0;
  double atLastWindow_ = 0;
  double rate_ = 0;
  long long iterations_ = 0;
  bool behind_ = false;
};

}  // namespace TwoGrid::detail
