#pragma once

#include <optional>
#include <utility>

#include "TwoGrid/krylov/KrylovMethod.hpp"

namespace TwoGrid::detail {

// Preconditioned conjugate gradients, in the flexible form that allows an M with rounding errors of
// its own (Notay, SIAM J. Sci. Comput. 22, 2000). A and M are Hermitian and definite. From x = 0,
// r = b and p = 0, each iteration is:
//
//   z = M r                                     ask()
//   p = z - p (q, z) / (q, p)                   turn()
//   q = A p                                     ask()
//   alpha = (p, r) / (p, q)                     step(), as are the rest
//   x += alpha p
//   r -= alpha q
template <class Space>
class ConjugateGradients final : public KrylovMethod<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit ConjugateGradients(const Preconditioned<Space>& system)
      : KrylovMethod<Space>(system),
        r_(space_.workVectors("r")),
        p_(space_.workVectors("p")),
        q_(space_.workVectors("q")),
        z_(system.preconditionerOutput()) {}

  std::optional<Product<Space>> ask() override {
    if (!turned_ && !this->shouldContinue()) return std::nullopt;
    if (!turned_ && columnCount(z_) > 0) return Product<Space>{r_, z_, {}};
    if (!turned_) turn();
    return Product<Space>{p_, {}, q_, r_, p_};
  }

  void take(const ProductDots<Scalar>& dots) override { turned_ ? step(dots) : turn(); }

 private:
  using KrylovMethod<Space>::space_, KrylovMethod<Space>::x_, KrylovMethod<Space>::failure_;

  void begin(const Vectors& b) override {
    space_.setZero(x_);
    space_.copy(r_, b);
    curvature_.reset();
    turned_ = false;
    failure_.reset();
  }

  void turn() {
    const Vectors& z = preconditionedOr(z_, r_);
    curvature_ ? space_.add(p_, z, -space_.dot(q_, z) / conjugate(*curvature_), p_)
               : space_.copy(p_, z);
    turned_ = true;
  }

  void step(const ProductDots<Scalar>& q) {
    turned_ = false;
    const Scalar alpha = q.shadowR / q.shadowY;
    if (!q.finite()) {
      failure_ = Reason::NotFinite;
    } else if (!isFinite(alpha) || abs1(alpha) == 0) {
      failure_ = Reason::Breakdown;
    } else if (q.distance(alpha) > divergentGrowth * this->bNorm_) {
      failure_ = Reason::Divergence;
    } else {
      curvature_ = q.shadowY;
      space_.add(x_, x_, alpha, p_);
      this->afterIteration(space_.addWithNorm(r_, r_, -alpha, q_));
    }
  }

  Vectors r_, p_, q_, z_;
  std::optional<Scalar> curvature_;  // (p, q) of the last step
  bool turned_ = false;
};

}  // namespace TwoGrid::detail
