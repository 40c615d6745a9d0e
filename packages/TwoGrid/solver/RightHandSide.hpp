#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/solver/Column.hpp"
#include "TwoGrid/solver/Job.hpp"

namespace TwoGrid::detail {

// One right-hand side, from the user's vectors and back to them.
template <class Scalar, class MV>
class RightHandSide : public Column<Scalar, MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  RightHandSide(const Job<MV>& job, Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
                const Balance<Space>& balance, int j)
      : RightHandSide(job, layout, A, balance, j, safeScale(*job.B.getVector(j))) {}

  // The x that is least in the minimised norm may leave a larger residual than the guess did. It is
  // taken then only if it is right but for rounding in large rows.
  bool keepsGuess() const {
    const NormPair& best = iterate_.normsOfBest().whole;
    return !monitor_.converged() && best.plain > ofGuess_.whole.plain &&
           !monitor_.onlyLargeRowsFail(best);
  }

  // Writes the best x.
  Outcome finish() {
    if (!std::isfinite(ofGuess_.whole.plain)) return monitor_.outcome(ofGuess_);
    // The x that passed the tests need not be the least in the norm that was minimised.
    if (monitor_.converged() && !monitor_.passes(iterate_.normsOfBest().whole) &&
        monitor_.passes(iterate_.norms().whole))
      iterate_.keepAsBest();
    if (keepsGuess() && !iterate_.hasSetGuessAside()) return monitor_.outcome(ofGuess_);
    if (keepsGuess()) {
      iterate_.returnToZero();
      iterate_.keepAsBest();
    }
    const Vectors x = unscaled(iterate_.best());
    // x, in the user's units, may have left the range of double precision.
    Space& space = layout_.space();
    if (scale_ != 1 && !(space.addWithNorm(space.workVectors("lost"), iterate_.best(), -scale_,
                                           x) <= epsilon * space.norm(iterate_.best()))) {
      monitor_.stop(Reason::NotFinite);
      return monitor_.outcome(ofGuess_);
    }
    write(x, job_.X);
    return monitor_.outcome(iterate_.normsOfBest());
  }

 private:
  using Column<Scalar, MV>::monitor_, Column<Scalar, MV>::iterate_;

  RightHandSide(const Job<MV>& job, Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
                const Balance<Space>& balance, int j, double scale)
      : Column<Scalar, MV>(layout, A, scaled(layout, job, job.B, j, scale),
                           scaled(layout, job, job.X, j, scale), balance, ruleFor(job.rule, scale),
                           hooksOf(job, this), j),
        job_(job),
        layout_(layout),
        j_(j),
        scale_(scale),
        ofGuess_(iterate_.norms()) {
    if (A.stored().is_null()) monitor_.setNoiseGauge([this, &A] { return noiseOf(A); });
    this->start();
  }

  // A power of two that keeps squares of b's entries clear of overflow and underflow.
  static double safeScale(const VectorOf<MV>& b) {
    constexpr int safeExponent = 100;
    constexpr int largestExponent = 1000;
    const double largest = b.normInf();
    const int exponent = std::isfinite(largest) && largest > 0 ? std::ilogb(largest) : 0;
    if (std::abs(exponent) <= safeExponent) return 1;
    return std::ldexp(1.0, -std::clamp(exponent, -largestExponent, largestExponent));
  }

  static StoppingRule ruleFor(StoppingRule rule, double scale) {
    rule.unit *= scale;
    return rule;
  }

  // Zero for an operator that is linear but for rounding, which the usual rules deal with.
  double noiseOf(const MatrixOperator<Scalar, MV>& A) {
    constexpr double beyondRounding = 1000 * epsilon;
    Space& space = layout_.space();
    const double noise = iterate_.nonlinearity();
    const double size = A.fingerprint().rmsSingularValue(space) * space.norm(iterate_.x());
    return noise > beyondRounding * size ? noise : 0;
  }

  static Vectors scaled(Layout<Scalar, MV>& layout, const Job<MV>& job, const MV& vectors, int j,
                        double scale) {
    Vectors x = layout.read("x", *vectors.getVector(j));
    if (scale != 1) layout.space().scale(x, scale, x);
    if (job.conjugated) layout.space().conjugate(x, x);
    return x;
  }

  void write(const Vectors& x, MV& X) const {
    const Vectors y = job_.conjugated ? layout_.space().workVectors("x") : x;
    if (job_.conjugated) layout_.space().conjugate(y, x);
    layout_.write(y, X, j_);
  }

  Vectors unscaled(const Vectors& x) const {
    if (scale_ == 1) return x;
    Vectors y = layout_.space().workVectors("x");
    layout_.space().scale(y, 1 / scale_, x);
    return y;
  }

  static MonitorHooks hooksOf(const Job<MV>& job, RightHandSide* column) {
    MonitorHooks hooks = job.hooks;
    if (job.watchedX == nullptr) return hooks;
    hooks.progress = [&job, column](const Progress& progress) {
      if (progress.event != Progress::Event::Iteration)
        column->write(column->unscaled(column->iterate_.x()), *job.watchedX);
      if (job.hooks.progress) job.hooks.progress(progress);
    };
    return hooks;
  }

  const Job<MV>& job_;
  Layout<Scalar, MV>& layout_;
  int j_;
  double scale_;
  ResidualNorms ofGuess_;
};

}  // namespace TwoGrid::detail
