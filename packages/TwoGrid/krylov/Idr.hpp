#pragma once

#include <optional>

#include "TwoGrid/kernels/vector/RecurrenceKernels.hpp"
#include "TwoGrid/krylov/KrylovMethod.hpp"
#include "TwoGrid/linalg/Orthonormalise.hpp"

namespace TwoGrid::detail {

// IDR(s) with biorthogonalisation (van Gijzen and Sonneveld, ACM TOMS 38, 2011), in their symbols.
// P holds the s shadow vectors, G = A U, and M = P^H G is lower triangular. B is the preconditioner
// (system.M), so the member Mv_ holds B v. It repeats:
//
//   f = P^H r                                                 ask()
//   for k = 1 to s:
//     solve M(k:s, k:s) c = f(k:s);  v = r - G(:, k:s) c      ask()
//     u_k = U(:, k:s) c + omega B v                           formDirection()
//     g_k = A u_k                                             ask()
//     make g_k orthogonal to p_1 ... p_(k-1); u_k follows     stepWithinSpace()
//     M(k:s, k) = P(:, k:s)^H g_k;  beta = f_k / M(k, k)      stepWithinSpace()
//     r -= beta g_k;  x += beta u_k;  f -= beta M(:, k)       stepWithinSpace()
//   t = A B r                                                 ask()
//   omega = (t, r) / (t, t), kept away from zero              stepToNextSpace()
//   x += omega B r;  r -= omega t                             stepToNextSpace()
//
// Each g_k takes its s inner products in one reduction, and the rest follow from M. An iteration is
// one product with A.
template <class Space>
class Idr final : public KrylovMethod<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  Idr(const Preconditioned<Space>& system, int shadowVectors)
      : KrylovMethod<Space>(system),
        s_(space_.fit(shadowVectors)),
        P_(space_.zeros("P", s_)),
        G_(space_.zeros("G", s_)),
        U_(space_.zeros("U", s_)),
        r_(space_.zeros("r")),
        v_(space_.zeros("v")),
        Mv_(system.preconditionerOutput()),
        c_(s_, 1),
        m_(s_, 1) {}

  std::optional<Product<Space>> ask() override {
    if (halfway_) return Product<Space>{v_, {}, column(G_, k_)};
    if (!this->shouldContinue()) return std::nullopt;
    if (k_ == s_) return Product<Space>{r_, Mv_, v_, r_, r_};
    if (k_ == 0) space_.innerProducts(P_, r_, f_);
    // v = r - G c is orthogonal to P
    solveNegated(k_, s_, f_);
    space_.addCombination(v_, r_, columns(G_, k_, s_ - k_), c_);
    return Product<Space>{v_, Mv_, {}};
  }

  void take(const ProductDots<Scalar>& dots) override {
    halfway_ = k_ < s_ && !halfway_;
    if (halfway_) return formDirection();
    failure_ = k_ < s_ ? stepWithinSpace(k_) : stepToNextSpace(dots);
    if (failure_) return;
    k_ = (k_ + 1) % (s_ + 1);
    this->afterIteration(estimate_);
    if (!(estimate_ <= divergentGrowth * this->bNorm_)) failure_ = Reason::Divergence;
  }

 private:
  using KrylovMethod<Space>::space_, KrylovMethod<Space>::x_, KrylovMethod<Space>::monitor_,
      KrylovMethod<Space>::estimate_, KrylovMethod<Space>::failure_;

  void begin(const Vectors& b) override {
    if (monitor_->cycles() == 0 || failure_ || M_.rows() == 0) {
      for (int j = 0; j < s_; ++j)
        space_.setRandom(column(P_, j), substream(monitor_->cycles(), j));
      orthonormalise(space_, P_);
    }
    for (int j = 0; j < s_; ++j) {
      space_.setZero(column(G_, j));
      space_.setZero(column(U_, j));
    }
    space_.setZero(x_);
    space_.copy(r_, b);
    M_ = DenseMatrix<Scalar>::identity(s_, s_);
    omega_ = 1;
    k_ = 0;
    failure_.reset();
  }

  // u = U c + omega B v, kept in v
  void formDirection() {
    for (int i = 0; i < s_ - k_; ++i) c_(i) = -c_(i);
    space_.scale(v_, omega_, preconditionedOr(Mv_, v_));
    space_.addCombination(v_, v_, columns(U_, k_, s_ - k_), c_);
  }

  // Makes r orthogonal to one more shadow vector, given g = A u.
  std::optional<Reason> stepWithinSpace(int k) {
    const Vectors g = column(G_, k);
    const Vectors u = column(U_, k);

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
    return stepAlong(u, g, beta);
  }

  // r = (I - omega A B) r
  std::optional<Reason> stepToNextSpace(const ProductDots<Scalar>& t) {
    if (!t.finite()) return Reason::NotFinite;
    if (t.yY == 0) return Reason::Breakdown;
    omega_ = stabilisingStep(t, 0.7);
    return stepAlong(preconditionedOr(Mv_, r_), v_, omega_);
  }

  std::optional<Reason> stepAlong(const Vectors& u, const Vectors& g, const Scalar& length) {
    if (!isFinite(length)) return Reason::Breakdown;
    const auto sums =
        space_.run(StepAlong<Scalar>{x_.data(), r_.data(), u.data(), g.data(), length});
    estimate_ = std::sqrt(realPart(sums[0]));
    return std::nullopt;
  }

  // c = -M(first:last, first:last)^-1 y(first:last); M is lower triangular.
  void solveNegated(int first, int last, const DenseMatrix<Scalar>& y) {
    c_.reset(last - first, 1);
    for (int i = first; i < last; ++i) {
      Scalar sum = y(i);
      for (int j = first; j < i; ++j) sum += M_(i, j) * c_(j - first);
      c_(i - first) = -sum / M_(i, i);
    }
  }

  int s_;
  Vectors P_, G_, U_, r_, v_, Mv_;
  DenseMatrix<Scalar> M_, f_, c_, m_;
  Scalar omega_{};
  int k_ = 0;  // the step within the space, or s for the step to the next
  bool halfway_ = false;
};

}  // namespace TwoGrid::detail
