#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <utility>

#include "TwoGrid/krylov/MinimumRate.hpp"
#include "TwoGrid/krylov/MonitorHooks.hpp"
#include "TwoGrid/krylov/ResidualNorms.hpp"

namespace TwoGrid::detail {

// How a cycle ended, by its own account.
struct CycleReport {
  double estimate = 0;            // of the residual norm after its correction
  std::optional<Reason> failure;  // Breakdown, Divergence or NotFinite
};

struct StoppingRule {
  double tolerance = 0;
  std::int64_t maxIterations = 0;
  ResidualScale scale = ResidualScale::RightHandSide;
  double unit = 1;  // what the user's 1 has been scaled to
  bool testsEquilibrated = false;
};

// For a solve that only Monitor::setFurtherTest() is to end.
inline StoppingRule onlyFurtherTest(std::int64_t maxIterations) {
  return {std::numeric_limits<double>::infinity(), maxIterations};
}

// Owns the tolerance, the counts and the history of one solve, and decides when it ends. It says
// "converged" of recomputed residuals only.
class Monitor {
 public:
  Monitor(StoppingRule rule, const std::int64_t& productCounter, MonitorHooks hooks = {},
          int rightHandSide = 0);

  void start(const ResidualNorms& b, const ResidualNorms& r);
  void afterIteration(double estimate);
  void afterProjection(const ResidualNorms& r);
  void afterCycle(const CycleReport& report, const ResidualNorms& r);

  // Whether this residual passes the test on its own norm, and that on its equilibrated norm. The
  // second answers even if the rule does not ask for it.
  bool meetsTolerance(const NormPair& r) const;
  bool meetsEquilibratedTolerance(const NormPair& r) const;

  // All the tests that the rule asks for.
  bool passes(const NormPair& r) const;
  // By what factor it fails the worse of those.
  double excessOver(const NormPair& r) const;
  // It passes the test on its equilibrated norm, which the rule asks for, and fails the other.
  bool onlyLargeRowsFail(const NormPair& r) const;

  // The value of ResidualNorms::minimised at which a method should stop. Estimates are of that
  // norm.
  double target() const { return target_; }
  std::int64_t iterationsLeft() const { return halted_ || tooSlow() ? 0 : iterationsLeftInAll(); }
  std::int64_t iterationsLeftInAll() const { return rule_.maxIterations - outcome_.iterations; }
  // Whether iterations may run ahead of being reported.
  bool mayRunAhead() const { return !hooks_.everyIteration; }
  bool mayIterate() const { return iterationsLeft() > 0; }
  std::int64_t iterations() const { return outcome_.iterations; }
  std::int64_t cycles() const { return outcome_.cycles; }

  bool stopped() const { return reason_.has_value(); }
  bool converged() const { return reason_ == Reason::Converged; }
  const std::optional<Reason>& reason() const { return reason_; }
  void stop(Reason reason) { reason_ = reason; }

  // The last cycle's estimate was far from the truth.
  bool drifted() const { return drifted_; }

  // `gauge` measures the error in the operator's product with x, as that of a Jacobian by finite
  // differences. It is asked after a cycle that drifted, and the solve ends if it explains the
  // residual.
  void setNoiseGauge(std::function<double()> gauge) { noiseGauge_ = std::move(gauge); }
  // The noise that ended the solve, relative to b; otherwise 0.
  double noise() const { return noise_; }

  // It stopped for want of progress, and another approach might do better.
  bool stalled() const;
  // The same, or it was given up as too slow.
  bool stuck() const { return stalled() || (tooSlow() && reason_ == Reason::Stagnation); }
  void resume(double residualNorm);
  // After resume(), for a residual that is now balanced otherwise.
  void restart(const ResidualNorms& r);

  // A further test, asked once those on the residual are passed. It returns the factor by which the
  // residual must still fall, and passes if that is at most 1.
  void setFurtherTest(std::function<double()> excess) { excess_ = std::move(excess); }
  bool hasFurtherTest() const { return static_cast<bool>(excess_); }

  // Of the scale that the tolerance is given on, over that of b.
  double scaleOverB() const;

  // From now on, gives up on an approach that converges more slowly than this.
  void setMinimumRate(const MinimumRate& minimumRate) {
    minimumRate_ = RateMonitor(minimumRate, residualNorm_, iterationsLeftInAll());
  }
  bool tooSlow() const { return minimumRate_.behind(); }
  const RateMonitor& pace() const { return minimumRate_; }

  // While several solves are interleaved, each counts only the products made between these calls.
  void resumeCounting() {
    discountProducts(productCounter_ -
                     std::exchange(pausedAt_, std::nullopt).value_or(productCounter_));
  }
  void pauseCounting() { pausedAt_ = productCounter_; }

  // Products that were set-up, and so are not this solve's.
  void discountProducts(std::int64_t count) { productsBefore_ += count; }

  Outcome outcome(const ResidualNorms& r) const;

 private:
  Progress record(Progress::Event event, double residualNorm);
  std::int64_t products() const { return pausedAt_.value_or(productCounter_) - productsBefore_; }
  void checkStopping(Progress::Event event, const ResidualNorms& r);

  bool isLostInNoise(const ResidualNorms& r);
  void aimLower(const ResidualNorms& r);
  void watchProgress(const CycleReport& report, double residualNorm);
  static double relative(double norm, double scale) { return scale == 0 ? norm : norm / scale; }

  StoppingRule rule_;
  const std::int64_t& productCounter_;
  std::int64_t productsBefore_;
  MonitorHooks hooks_;
  int rightHandSide_;

  std::optional<std::int64_t> pausedAt_;
  RateMonitor minimumRate_;
  std::optional<Reason> halted_;

  NormPair b_;
  double scale_ = 0;
  double equilibratedScale_ = 0;
  double target_ = 0;
  double residualNorm_ = 0;  // the minimised one
  double unbalanced_ = 0;    // the norm of that part of the last residual
  bool looksUnbalanced_ = false;
  Outcome outcome_;
  std::optional<Reason> reason_;

  std::optional<double> lowestAfterCycle_;
  int idleCycles_ = 0;
  int driftedCycles_ = 0;
  bool drifted_ = false;
  std::function<double()> noiseGauge_;
  double noise_ = 0;
  std::function<double()> excess_;
};

}  // namespace TwoGrid::detail
