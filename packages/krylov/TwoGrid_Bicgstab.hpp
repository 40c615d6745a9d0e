#pragma once

#include <optional>

#include "TwoGrid_Cycle.hpp"
#include "TwoGrid_RecurrenceKernels.hpp"

namespace TwoGrid::detail {

// BiCGStab (van der Vorst, 1992) in four passes over memory and two reductions an iteration: the
// norms and the next rho follow from inner products taken during the two products.
template <class Space>
class Bicgstab final : public Cycle<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit Bicgstab(const System<Space>& system)
      : system_(system),
        space_(system.space()),
        r_(space_.zeros("r")),
        shadow_(space_.zeros("shadow")),
        p_(space_.zeros("p")),
        v_(space_.zeros("v")),
        t_(space_.zeros("t")),
        Mp_(system.preconditionerOutput()),
        Ms_(system.preconditionerOutput()) {}

  CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                  Monitor& monitor) override {
    constexpr int newShadowsInARow = 3;
    space_.setZero(x);
    space_.copy(r_, b);
    estimate_ = bNorm;
    // After a failed cycle the same shadow vector would only fail again.
    bool brokeDown = lastCycleFailed_ && monitor.cycles() > 0;
    std::optional<Reason> failure;
    for (int attempt = 0; attempt <= newShadowsInARow; ++attempt) {
      const std::int64_t iterationsBefore = monitor.iterations();
      if (brokeDown) {
        space_.setRandom(shadow_, substream(monitor.iterations() + monitor.cycles(), attempt));
      } else {
        space_.copy(shadow_, r_);
      }
      failure = iterate(bNorm, target, x, monitor);
      brokeDown = failure == Reason::Breakdown;
      if (!brokeDown) break;
      if (monitor.iterations() > iterationsBefore + 1) attempt = 0;
    }
    lastCycleFailed_ = failure.has_value();
    return {estimate_, failure};
  }

 private:
  std::optional<Reason> iterate(double bNorm, double target, const Vectors& x, Monitor& monitor) {
    const double shadowSquared = realPart(space_.dot(shadow_, shadow_));
    space_.copy(p_, r_);
    while (estimate_ > target && monitor.mayIterate()) {
      // v = A M p,   alpha = (shadow, r) / (shadow, v),   s = r - alpha v, kept in r
      const Vectors& Mp = system_.precondition(p_, Mp_);
      const auto v = system_.A.applyAndMeasure(Mp, v_, r_, shadow_);
      if (!v.finite()) return Reason::NotFinite;
      if (vanishes(v.shadowY, shadowSquared, v.yY)) return Reason::Breakdown;
      const Scalar alpha = v.shadowR / v.shadowY;
      if (v.distance(alpha) > divergentGrowth * bNorm) return Reason::Divergence;
      space_.add(r_, r_, -alpha, v_);
      const auto endHalfway = [&](double sNorm) {
        space_.add(x, x, alpha, Mp);
        monitor.afterIteration(estimate_ = sNorm);
      };
      if (v.distance(alpha) <= target) {
        endHalfway(v.distance(alpha));
        break;
      }

      // t = A M s,   omega = (t, s) / (t, t)
      const Vectors& Ms = system_.precondition(r_, Ms_);
      const auto t = system_.A.applyAndMeasure(Ms, t_, r_, shadow_);
      if (!t.finite()) return Reason::NotFinite;
      if (std::sqrt(t.rR) <= target || t.yY == 0) {
        endHalfway(std::sqrt(t.rR));
        if (estimate_ > target) return Reason::Breakdown;
        break;
      }
      const Scalar omega = stabilisingStep(t, std::sqrt(epsilon));

      // rho = (shadow, s - omega t),   beta = (rho / previous rho) (alpha / omega)
      const Scalar rho = t.shadowR - omega * t.shadowY;
      const Scalar beta = rho / v.shadowY / omega;
      space_.run(BicgstabUpdate<Scalar>{x.data(), r_.data(), p_.data(), Mp.data(), Ms.data(),
                                        v_.data(), t_.data(), alpha, omega, beta});
      monitor.afterIteration(estimate_ = t.distance(omega));
      if (estimate_ > target && vanishes(rho, shadowSquared, t.rR)) return Reason::Breakdown;
    }
    return std::nullopt;
  }

  const System<Space>& system_;
  Space& space_;
  Vectors r_, shadow_, p_, v_, t_, Mp_, Ms_;
  double estimate_ = 0;
  bool lastCycleFailed_ = false;
};

}  // namespace TwoGrid::detail
