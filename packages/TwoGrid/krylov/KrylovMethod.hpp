#pragma once

#include <optional>

#include "TwoGrid/krylov/Monitor.hpp"
#include "TwoGrid/linalg/Operator.hpp"

namespace TwoGrid::detail {

// A Krylov method, run for one cycle at a time between projections. It uses reverse communication:
// ask() names the next product, the caller forms it, and take() goes on from its inner products.
// Several solves can so share each pass over the matrix. Work vectors are made once.
template <class Space>
class KrylovMethod {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit KrylovMethod(const Preconditioned<Space>& system)
      : system_(system), space_(system.space()) {}
  KrylovMethod(const KrylovMethod&) = delete;
  KrylovMethod& operator=(const KrylovMethod&) = delete;
  virtual ~KrylovMethod() = default;

  // Begins on A x = b from x = 0. The cycle lasts until its estimate of ||b - A x|| reaches
  // `target`, the monitor allows no more iterations, or the method's own cycle is over.
  void start(const Vectors& b, double bNorm, double target, const Vectors& x, Monitor& monitor) {
    bNorm_ = estimate_ = bNorm;
    target_ = target;
    x_ = x;
    monitor_ = &monitor;
    startedAt_ = monitor.iterations();
    begin(b);
  }

  // Nothing once the cycle is over.
  virtual std::optional<Product<Space>> ask() = 0;
  virtual void take(const ProductDots<Scalar>& dots) = 0;
  // Leaves x finite, even after a failure.
  virtual CycleReport finish() { return {estimate_, failure_}; }

  void complete() {
    while (const auto product = ask()) take(system_.form(*product));
  }

  CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                  Monitor& monitor) {
    start(b, bNorm, target, x, monitor);
    complete();
    return finish();
  }

 protected:
  virtual void begin(const Vectors& b) = 0;

  bool shouldContinue() const {
    // A cycle many times longer than the order is going nowhere, as on a singular system.
    const bool endless = (monitor_->iterations() - startedAt_) / 50 > space_.dimension();
    return !failure_ && estimate_ > target_ && monitor_->mayIterate() && !endless;
  }

  void afterIteration(double estimate) { monitor_->afterIteration(estimate_ = estimate); }

  const Preconditioned<Space>& system_;
  Space& space_;
  Vectors x_;
  Monitor* monitor_ = nullptr;
  std::int64_t startedAt_ = 0;
  double bNorm_ = 0;
  double target_ = 0;
  double estimate_ = 0;
  std::optional<Reason> failure_;  // of the last cycle, until begin() clears it
};

// M v if there is a preconditioner, and otherwise v.
template <class Vectors>
const Vectors& preconditionedOr(const Vectors& Mv, const Vectors& v) {
  return columnCount(Mv) > 0 ? Mv : v;
}

// Once a short recurrence's residual has grown by this factor, its rounding errors are as large as
// the initial residual.
inline constexpr double divergentGrowth = 1 / epsilon;

// Whether an inner product is too small, beside its vectors' squared norms, to divide by.
template <class Scalar>
bool vanishes(const Scalar& product, double leftSquared, double rightSquared) {
  return magnitude(product) <= epsilon * epsilon * std::sqrt(leftSquared) * std::sqrt(rightSquared);
}

// The omega that minimises ||r - omega y||. Where r and y are nearly orthogonal that would be tiny
// and spoil later coefficients, so below `leastCosine` it is enlarged as if their cosine were 0.7
// (Sleijpen and van der Vorst, Numer. Algorithms 10, 1995).
template <class Scalar>
Scalar stabilisingStep(const ProductDots<Scalar>& dots, double leastCosine) {
  const double size = magnitude(dots.yR);
  if (size >= leastCosine * std::sqrt(dots.yY) * std::sqrt(dots.rR)) {
    return dots.yR / dots.yY;
  }
  const Scalar phase = size > 0 ? dots.yR / size : Scalar(1);
  return phase * (0.7 * std::sqrt(dots.rR) / std::sqrt(dots.yY));
}

}  // namespace TwoGrid::detail
