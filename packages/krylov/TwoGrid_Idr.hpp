#pragma once

#include <optional>

#include "TwoGrid_Cycle.hpp"
#include "TwoGrid_Orthonormalise.hpp"
#include "TwoGrid_RecurrenceKernels.hpp"

namespace TwoGrid::detail {

// IDR(s) with biorthogonalisation (van Gijzen and Sonneveld, ACM TOMS 38, 2011), in their symbols.
// Each new g takes its s inner products in one reduction, and the rest follow from M = P^H G.
// An iteration is one product.
template <class Space>
class Idr final : public Cycle<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  Idr(const System<Space>& system, int shadowVectors)
      : system_(system),
        space_(system.space()),
        s_(space_.fit(shadowVectors)),
        P_(space_.zeros("P", s_)),
        G_(space_.zeros("G", s_)),
        U_(space_.zeros("U", s_)),
        r_(space_.zeros("r")),
        v_(space_.zeros("v")),
        Mv_(system.preconditionerOutput()),
        c_(s_, 1),
        m_(s_, 1) {}

  CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                  Monitor& monitor) override {
    start(b, x, monitor);
    estimate_ = bNorm;
    for (int k = 0; estimate_ > target && monitor.mayIterate(); k = (k + 1) % (s_ + 1)) {
      if (k == 0) space_.innerProducts(P_, r_, f_);
      failure_ = k < s_ ? stepWithinSpace(k, x) : stepToNextSpace(x);
      if (failure_) break;
      monitor.afterIteration(estimate_);
      if (estimate_ <= divergentGrowth * bNorm) continue;
      failure_ = Reason::Divergence;
      break;
    }
    return {estimate_, failure_};
  }

 private:
  void start(const Vectors& b, const Vectors& x, const Monitor& monitor) {
    if (monitor.cycles() == 0 || failure_ || M_.rows() == 0) {
      for (int j = 0; j < s_; ++j) space_.setRandom(column(P_, j), substream(monitor.cycles(), j));
      orthonormalise(space_, P_);
    }
    for (int j = 0; j < s_; ++j) {
      space_.setZero(column(G_, j));
      space_.setZero(column(U_, j));
    }
    space_.setZero(x);
    space_.copy(r_, b);
    M_ = Matrix<Scalar>::identity(s_, s_);
    omega_ = 1;
    failure_.reset();
  }

  // Makes r orthogonal to one more shadow vector.
  std::optional<Reason> stepWithinSpace(int k, const Vectors& x) {
    const Vectors g = column(G_, k);
    const Vectors u = column(U_, k);

    // v = r - G c is orthogonal to P;   u = U c + omega M v;   g = A u
    solveNegated(k, s_, f_);
    space_.addCombination(v_, r_, columns(G_, k, s_ - k), c_);
    for (int i = 0; i < s_ - k; ++i) c_(i) = -c_(i);
    space_.scale(v_, omega_, system_.precondition(v_, Mv_));
    space_.addCombination(v_, v_, columns(U_, k, s_ - k), c_);
    system_.A.apply(v_, g);

    // Make g orthogonal to the first k shadow vectors, and keep g = A u.
    space_.innerProducts(P_, g, m_);
    if (!m_.finite()) return Reason::NotFinite;
    solveNegated(0, k, m_);
    space_.addCombination(g, g, columns(G_, 0, k), c_);
    space_.addCombination(u, v_, columns(U_, 0, k), c_);
    for (int i = k; i < s_; ++i) {
      M_(i, k) = m_(i);
      for (int j = 0; j < k; ++j) M_(i, k) += M_(i, j) * c_(j);
    }
    if (magnitude(M_(k, k)) <= epsilon * epsilon * m_.norm()) return Reason::Breakdown;

    const Scalar beta = f_(k) / M_(k, k);
    for (int i = k + 1; i < s_; ++i) f_(i) -= beta * M_(i, k);
    return stepAlong(u, g, beta, x);
  }

  // r = (I - omega A M) r
  std::optional<Reason> stepToNextSpace(const Vectors& x) {
    const Vectors& Mr = system_.precondition(r_, Mv_);
    const auto t = system_.A.applyAndMeasure(Mr, v_, r_, r_);
    if (!t.finite()) return Reason::NotFinite;
    if (t.yY == 0) return Reason::Breakdown;
    omega_ = stabilisingStep(t, 0.7);
    return stepAlong(Mr, v_, omega_, x);
  }

  std::optional<Reason> stepAlong(const Vectors& u, const Vectors& g, const Scalar& length,
                                  const Vectors& x) {
    if (!isFinite(length)) return Reason::Breakdown;
    const auto sums =
        space_.run(StepAlong<Scalar>{x.data(), r_.data(), u.data(), g.data(), length});
    estimate_ = std::sqrt(realPart(sums[0]));
    return std::nullopt;
  }

  // c = -M(first:last, first:last)^-1 y(first:last); M is lower triangular.
  void solveNegated(int first, int last, const Matrix<Scalar>& y) {
    c_.reset(last - first, 1);
    for (int i = first; i < last; ++i) {
      Scalar sum = y(i);
      for (int j = first; j < i; ++j) sum += M_(i, j) * c_(j - first);
      c_(i - first) = -sum / M_(i, i);
    }
  }

  const System<Space>& system_;
  Space& space_;
  int s_;
  Vectors P_, G_, U_, r_, v_, Mv_;
  Matrix<Scalar> M_, f_, c_, m_;
  Scalar omega_{};
  double estimate_ = 0;
  std::optional<Reason> failure_;
};

}  // namespace TwoGrid::detail
