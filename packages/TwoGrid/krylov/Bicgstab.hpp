#pragma once

#include <optional>
#include <utility>

#include "TwoGrid/kernels/vector/RecurrenceKernels.hpp"
#include "TwoGrid/krylov/KrylovMethod.hpp"

namespace TwoGrid::detail {

// BiCGStab (van der Vorst, 1992), preconditioned on the right by M. From x = 0 and p = r = b, with
// `shadow` as the paper's r^_0, each iteration is:
//
//   v = A M p                                           ask()
//   alpha = rho / (shadow, v),  rho = (shadow, r)       firstHalf()
//   s = r - alpha v                                     firstHalf()
//   t = A M s                                           ask()
//   omega = (t, s) / (t, t)                             secondHalf(), as are the rest
//   x += alpha M p + omega M s
//   r = s - omega t
//   beta = ((shadow, r) / rho) (alpha / omega)
//   p = r + beta (p - omega v)
//
// It takes four passes over memory and two reductions, because the norms and the next rho follow
// from inner products taken during the two products. After a breakdown, take() restarts the
// recurrence with a random shadow vector.
template <class Space>
class Bicgstab final : public KrylovMethod<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit Bicgstab(const Preconditioned<Space>& system)
      : KrylovMethod<Space>(system),
        r_(space_.workVectors("r")),
        shadow_(space_.workVectors("shadow")),
        p_(space_.workVectors("p")),
        v_(space_.workVectors("v")),
        t_(space_.workVectors("t")),
        Mp_(system.preconditionerOutput()),
        Ms_(system.preconditionerOutput()) {}

  std::optional<Product<Space>> ask() override {
    if (halfway_) return Product<Space>{r_, Ms_, t_, r_, shadow_};
    if (!this->shouldContinue()) return std::nullopt;
    return Product<Space>{p_, Mp_, v_, r_, shadow_};
  }

  void take(const ProductDots<Scalar>& dots) override {
    const bool second = std::exchange(halfway_, false);
    if (!dots.finite()) {
      failure_ = Reason::NotFinite;
      return;
    }
    failure_ = second ? secondHalf(dots) : firstHalf(dots);
    if (failure_ != Reason::Breakdown) return;
    constexpr int newShadowsInARow = 3;
    attempt_ = monitor_->iterations() > shadowChosenAt_ + 1 ? 1 : attempt_ + 1;
    if (attempt_ <= newShadowsInARow) chooseShadow(true);
  }

 private:
  using KrylovMethod<Space>::space_, KrylovMethod<Space>::x_, KrylovMethod<Space>::monitor_,
      KrylovMethod<Space>::target_, KrylovMethod<Space>::estimate_, KrylovMethod<Space>::failure_;

  void begin(const Vectors& b) override {
    space_.setZero(x_);
    space_.copy(r_, b);
    attempt_ = 0;
    // After a failed cycle the same shadow vector would only fail again.
    chooseShadow(failure_ && monitor_->cycles() > 0);
  }

  void chooseShadow(bool random) {
    if (random) {
      space_.setRandom(shadow_, substream(monitor_->iterations() + monitor_->cycles(), attempt_));
    } else {
      space_.copy(shadow_, r_);
    }
    shadowSquared_ = realPart(space_.dot(shadow_, shadow_));
    shadowChosenAt_ = monitor_->iterations();
    space_.copy(p_, r_);
    failure_.reset();
  }

  // v = A M p,   alpha = (shadow, r) / (shadow, v),   s = r - alpha v, kept in r
  std::optional<Reason> firstHalf(const ProductDots<Scalar>& v) {
    if (vanishes(v.shadowY, shadowSquared_, v.yY)) return Reason::Breakdown;
    shadowV_ = v.shadowY;
    alpha_ = v.shadowR / v.shadowY;
    const double sNorm = v.distance(alpha_);
    if (sNorm > divergentGrowth * this->bNorm_) return Reason::Divergence;
    space_.add(r_, r_, -alpha_, v_);
    halfway_ = !(sNorm <= target_);
    if (!halfway_) endHalfway(sNorm);
    return std::nullopt;
  }

  // t = A M s,   omega = (t, s) / (t, t)
  std::optional<Reason> secondHalf(const ProductDots<Scalar>& t) {
    if (std::sqrt(t.rR) <= target_ || t.yY == 0) {
      endHalfway(std::sqrt(t.rR));
      return estimate_ > target_ ? std::optional(Reason::Breakdown) : std::nullopt;
    }
    const Scalar omega = stabilisingStep(t, std::sqrt(epsilon));

    // rho = (shadow, s - omega t),   beta = (rho / previous rho) (alpha / omega)
    const Scalar rho = t.shadowR - omega * t.shadowY;
    const Scalar beta = rho / shadowV_ / omega;
    space_.run(BicgstabUpdate<Scalar>{
        x_.data(), r_.data(), p_.data(), preconditionedOr(Mp_, p_).data(),
        preconditionedOr(Ms_, r_).data(), v_.data(), t_.data(), alpha_, omega, beta});
    this->afterIteration(t.distance(omega));
    if (estimate_ > target_ && vanishes(rho, shadowSquared_, t.rR)) return Reason::Breakdown;
    return std::nullopt;
  }

  void endHalfway(double sNorm) {
    space_.add(x_, x_, alpha_, preconditionedOr(Mp_, p_));
    this->afterIteration(sNorm);
  }

  Vectors r_, shadow_, p_, v_, t_, Mp_, Ms_;
  Scalar alpha_{}, shadowV_{};
  double shadowSquared_ = 0;
  std::int64_t shadowChosenAt_ = 0;
  int attempt_ = 0;
  bool halfway_ = false;
};

}  // namespace TwoGrid::detail
