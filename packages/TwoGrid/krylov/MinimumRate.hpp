#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace TwoGrid::detail {

// A rate is judged over no fewer iterations, however little is left to spend.
inline constexpr int shortestWindow = 5;

// An approach is too slow if, at the rate of its last `window` iterations, it would need more than
// `allowed` more. With no window it is never too slow.
struct MinimumRate {
  int window = 0;
  double allowed = 0;
  bool hasGrace = true;     // in its first window
  bool heedsLimit = false;  // it is also too slow if it would use up the user's limit
};

// Of the iterations that the user's limit leaves, those that one approach may count on. The rest
// are for the next.
inline double mayUse(std::int64_t iterationsLeft) {
  constexpr double forTheNext = 10;
  const auto left = static_cast<double>(iterationsLeft);
  return std::max(left - forTheNext, left / 2);
}

class RateMonitor {
 public:
  RateMonitor() = default;
  RateMonitor(MinimumRate minimumRate, double residualNorm, std::int64_t iterationsLeft)
      : minimumRate_(minimumRate), lowest_(residualNorm), atLastWindow_(residualNorm) {
    // A verdict takes two windows, and there should be time for a few.
    const auto fitting = std::max<std::int64_t>(iterationsLeft / 8, shortestWindow);
    if (minimumRate.heedsLimit && fitting < minimumRate.window)
      minimumRate_.window = static_cast<int>(fitting);
  }

  void afterIteration(double estimate, double target, std::int64_t iterationsLeft) {
    lowest_ = std::min(lowest_, estimate);
    ++iterations_;
    if (minimumRate_.window == 0 || iterations_ % minimumRate_.window != 0 || behind_) return;
    rate_ = std::log(atLastWindow_ / lowest_) / minimumRate_.window;
    // A tolerance of zero would leave infinitely far to go, so the reduction still to be made is
    // capped. It asks for a number of iterations, so that the limit is no reason to move on.
    constexpr double meaningless = 1e-17;
    const double left = std::log(lowest_ / std::max(target, meaningless * atLastWindow_));
    const double allowed =
        std::min(minimumRate_.allowed,
                 minimumRate_.heedsLimit && target > 0 ? mayUse(iterationsLeft) : HUGE_VAL);
    atLastWindow_ = lowest_;
    behind_ =
        (iterations_ > minimumRate_.window || !minimumRate_.hasGrace) && left > rate_ * allowed;
    if (behind_ && rate_ > 0) needed_ = left / rate_;
  }

  std::int64_t iterations() const { return iterations_; }
  // At the rate that put it behind.
  double needed() const { return needed_; }
  bool behind() const { return behind_; }
  // The logarithm of what an iteration divided the residual by, in the last window.
  double rate() const { return rate_; }

 private:
  MinimumRate minimumRate_;
  double lowest_ = 0;
  double atLastWindow_ = 0;
  double rate_ = 0;
  double needed_ = HUGE_VAL;
  std::int64_t iterations_ = 0;
  bool behind_ = false;
};

}  // namespace TwoGrid::detail
