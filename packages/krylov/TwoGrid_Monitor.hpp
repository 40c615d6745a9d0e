#pragma once

#include <cstdint>
#include <optional>

#include "TwoGrid_Result.hpp"

namespace TwoGrid::detail {

// How a cycle ended, by its own account.
struct CycleReport {
  double estimate = 0;            // of the residual norm after its correction
  std::optional<Reason> failure;  // Breakdown, Divergence or NotFinite
};

struct StoppingRule {
  double tolerance = 0;
  std::int64_t maxIterations = 0;
};

// Owns the tolerance, the counts and the history of one solve, and decides when it ends. It says
// "converged" of recomputed residuals only.
class Monitor {
 public:
  Monitor(StoppingRule rule, const std::int64_t& productCounter, ProgressCallback callback = {},
          int rightHandSide = 0);

  void start(double bNorm, double residualNorm);
  void afterIteration(double estimate);
  void afterProjection(double residualNorm);
  void afterCycle(const CycleReport& report, double residualNorm);

  // The residual norm that means convergence.
  double target() const { return rule_.tolerance * bNorm_; }
  std::int64_t iterationsLeft() const { return rule_.maxIterations - outcome_.iterations; }
  bool mayIterate() const { return iterationsLeft() > 0; }
  std::int64_t iterations() const { return outcome_.iterations; }
  std::int64_t cycles() const { return outcome_.cycles; }

  bool stopped() const { return reason_.has_value(); }
  bool converged() const { return reason_ == Reason::Converged; }
  const std::optional<Reason>& reason() const { return reason_; }
  void stop(Reason reason) { reason_ = reason; }

  // The last cycle's estimate was far from the truth.
  bool drifted() const { return drifted_; }

  // It stopped for want of progress, and another approach might do better.
  bool stalled() const;
  void resume(double residualNorm);

  // Products that were set-up, and so are not this solve's.
  void discountProducts(std::int64_t count) { productsBefore_ += count; }

  Outcome outcome(double residualNorm) const;

 private:
  void record(Progress::Event event, double residualNorm) const;
  void judge(Progress::Event event, double residualNorm);
  void watchProgress(const CycleReport& report, double residualNorm);
  double relative(double norm) const { return bNorm_ == 0 ? norm : norm / bNorm_; }

  StoppingRule rule_;
  const std::int64_t& productCounter_;
  std::int64_t productsBefore_;
  ProgressCallback callback_;
  int rightHandSide_;

  double bNorm_ = 0;
  double residualNorm_ = 0;
  Outcome outcome_;
  std::optional<Reason> reason_;

  std::optional<double> lowestAfterCycle_;
  int idleCycles_ = 0;
  int brokenPromises_ = 0;
  bool drifted_ = false;
};

}  // namespace TwoGrid::detail
