#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "TwoGrid/krylov/Balance.hpp"
#include "TwoGrid/krylov/ResidualNorms.hpp"

namespace TwoGrid::detail {

// The approximate solution x of A x = b with its recomputed residual, and the best x so far. Best
// means least in the norm that the methods minimise.
template <class Space>
class Iterate {
 public:
  using Vectors = typename Space::Vectors;

  // Given x, b and r = b - A x, replaces r by a truer one if rounding may have spoilt it, and says
  // whether it did. The last argument is ||r|| / ||x||.
  using Sharpen = std::function<bool(const Vectors&, const Vectors&, const Vectors&, double)>;

  // Takes over `guess`, which may be empty.
  Iterate(Operator<Space>& A, Vectors b, Vectors guess, Balance<Space> balance = {},
          Sharpen sharpen = {})
      : A_(A),
        space_(A.space()),
        balance_(std::move(balance)),
        sharpen_(std::move(sharpen)),
        b_(std::move(b)),
        x_(columnCount(guess) > 0 ? guess : space_.zeros("x")),
        r_(space_.copyOf("r", b_)),
        balanced_(balance_.changesResidual() ? space_.workVectors("balanced r") : r_) {
    measure(space_.norm(b_));
    ofB_ = norms_;
    // NaN is not zero.
    if (columnCount(guess) > 0) xNorm_ = space_.norm(x_);
    if (xNorm_ != 0) takeGuess();
    keepAsBest();
  }

  // Begins again from the guess's null component, under another balance that changes the residual.
  void rebalance(Balance<Space> balance) {
    balance_ = std::move(balance);
    const Vectors x = space_.copyOf("x", x_);
    returnToZero();
    ofB_ = norms_;
    space_.copy(x_, x);
    keepOnlyNullComponent();
    keepAsBest();
  }

  // x += correction, from which any null component is removed.
  void advance(const Vectors& correction) {
    setBestAside();
    balance_.removeNullComponent(correction);
    // An entry of x whose column of A is empty could overflow unseen by the residual.
    xNorm_ = space_.addWithNorm(x_, x_, 1, correction);
    recompute();
    if (!std::isfinite(xNorm_)) norms_ = std::numeric_limits<double>::quiet_NaN();
    if (norms_.minimised < ofBest_.minimised) keepAsBest();
  }

  void returnToBest() {
    if (norms_.minimised <= ofBest_.minimised) return;
    space_.copy(x_, best());
    xNorm_ = space_.norm(x_);
    recompute();
  }

  void returnToZero() {
    setBestAside();
    space_.setZero(x_);
    xNorm_ = 0;
    space_.copy(r_, b_);
    measure(ofB_.whole.plain);
  }

  void keepAsBest() {
    bestIs_ = Best::Current;
    ofBest_ = norms_;
  }

  // How far the operator is from linear at x, for one product: ||A x - A (c x) / c||. A negative c
  // shows the truncation error of a one-sided difference, beside its rounding error.
  double nonlinearity() {
    constexpr double c = -0.7;
    const Vectors scaled = space_.workVectors("c x");
    const Vectors image = space_.workVectors("A c x");
    space_.scale(scaled, c, x_);
    A_.applyOriginal(scaled, image);
    space_.add(image, r_, 1 / c, image);
    return space_.addWithNorm(image, b_, -1, image);
  }

  // Residuals may from now on come from a faster copy of A, as suits a rough solve of our own.
  void trustCopyOfA() { trustsCopy_ = true; }

  bool isFarWorseThan(const ResidualNorms& other) const {
    constexpr double far = 1e3;
    return !(norms_.whole.plain <= far * other.whole.plain) &&
           !(norms_.whole.equilibrated < far * other.whole.equilibrated);
  }

  bool isZero() const { return xNorm_ == 0; }
  bool hasSetGuessAside() const { return guessSetAside_; }

  Operator<Space>& A() const { return A_; }
  const Balance<Space>& balance() const { return balance_; }
  const Vectors& x() const { return x_; }
  const Vectors& best() {
    if (bestIs_ == Best::Zero) best_ = space_.zeros("best x");
    return bestIs_ == Best::Current ? x_ : best_;
  }

  // b - A x, and the V P (b - A x) that a method is given.
  const Vectors& residual() const { return r_; }
  const Vectors& balancedResidual() const { return balanced_; }

  // P (b - A x)
  Vectors solvableResidual() const {
    if (balance_.nullSpace == nullptr) return r_;
    Vectors r = space_.copyOf("solvable r", r_);
    for (int pass = 0; pass < 2; ++pass) balance_.removeUnbalancedPart(r);
    return r;
  }

  // Has the residual sharpened, however large it is.
  void sharpenResidual() {
    if (sharpen_ && sharpen_(x_, b_, r_, 0)) measure(space_.norm(r_));
  }

  const ResidualNorms& norms() const { return norms_; }
  const ResidualNorms& normsOfB() const { return ofB_; }
  const ResidualNorms& normsOfBest() const { return ofBest_; }

 private:
  // Most solves take one cycle from zero, and so never need a copy.
  enum class Best { Current, Zero, Copied };

  void setBestAside() {
    if (bestIs_ != Best::Current) return;
    bestIs_ = xNorm_ == 0 ? Best::Zero : Best::Copied;
    if (bestIs_ == Best::Zero) return;
    if (columnCount(best_) == 0) best_ = space_.workVectors("best x");
    space_.copy(best_, x_);
  }

  // Undoing a guess that is far worse than zero would cost iterations, and could leave more
  // rounding than the tolerance allows. So only its null component is kept, unless that is as bad.
  void takeGuess() {
    const bool bIsZero = ofB_.whole.plain == 0;
    if (!bIsZero) recompute();
    if (!bIsZero && (!std::isfinite(xNorm_) || !isFarWorseThan(ofB_))) return;
    guessSetAside_ = true;
    if (balance_.nullSpace == nullptr || !std::isfinite(xNorm_)) return returnToZero();
    keepOnlyNullComponent();
    if (!bIsZero && isFarWorseThan(ofB_)) returnToZero();
  }

  void keepOnlyNullComponent() {
    const Vectors rest = space_.copyOf("rest of x", x_);
    balance_.removeNullComponent(rest);
    xNorm_ = space_.addWithNorm(x_, x_, -1, rest);
    recompute();
  }

  void recompute() {
    trustsCopy_ ? A_.apply(x_, r_) : A_.applyOriginal(x_, r_);
    const double norm = space_.addWithNorm(r_, b_, -1, r_);
    const bool sharpened = sharpen_ && xNorm_ > 0 && sharpen_(x_, b_, r_, norm / xNorm_);
    measure(sharpened ? space_.norm(r_) : norm);
  }

  void measure(double plainNorm) {
    norms_ = plainNorm;
    norms_.whole.equilibrated = equilibratedNorm(r_);
    if (!balance_.changesResidual()) return;
    space_.copy(balanced_, r_);
    if (balance_.nullSpace != nullptr) {
      balance_.removeUnbalancedPart(balanced_);
      const Vectors unbalanced = space_.workVectors("unbalanced r");
      norms_.unbalanced = {space_.addWithNorm(unbalanced, r_, -1, balanced_),
                           equilibratedNorm(unbalanced)};
      // Once is not enough where what was removed is far the larger part.
      balance_.removeUnbalancedPart(balanced_);
    }
    balance_.weigh(space_, balanced_);
    norms_.minimised = space_.norm(balanced_);
  }

  double equilibratedNorm(const Vectors& r) {
    if (columnCount(balance_.equilibration) == 0) return NormPair{}.equilibrated;
    return space_.weightedNorm(balance_.equilibration, r);
  }

  Operator<Space>& A_;
  Space& space_;
  Balance<Space> balance_;
  Sharpen sharpen_;
  double xNorm_ = 0;
  Best bestIs_ = Best::Zero;
  bool trustsCopy_ = false;
  bool guessSetAside_ = false;
  Vectors b_, x_, r_, balanced_, best_;
  ResidualNorms norms_, ofB_, ofBest_;
};

}  // namespace TwoGrid::detail
