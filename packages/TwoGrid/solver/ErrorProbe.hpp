#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "TwoGrid/solver/Escalator.hpp"

// The solve of A y = p that calibrates the ErrorGauge. It must go on until any mode that the
// iteration cannot reach would show in its residual.
//
// A mode of one sign has a component of about 1 in each of its rows, so a digit or two show it. One
// that changes sign has only that of the noise, and shows after some four digits. Those are asked
// for where such a mode may be nearly null: if rows differ widely in size, as with penalties, if
// the constant is a null vector, or if y itself changes sign and nothing damps it.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class ErrorProbe {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  explicit ErrorProbe(SetupCache<Scalar, MV>& cache)
      : cache_(cache),
        space_(cache.A().space()),
        gauge_(cache.prepared()->errorGauge()),
        p_(loads()) {}

  // Leaves the gauge as it was if the plan in force cannot solve it within the budget.
  void calibrateGauge(Escalator<Scalar, MV>& plans, const Balance<Space>& users,
                      std::int64_t budget, MonitorHooks hooks) {
    const Balance<Space> balance = balanceBeside(users, space_, gauge_.rowWeights(), p_);
    thorough_ = users.nullSpace != nullptr || !balance.iteratesAs(users);
    Vectors y;
    if (plans.planFactors() && !thorough_ && !balance.weighted()) {
      y = space_.workVectors("y");
      cache_.M()->apply(p_, y);
      if (space_.norm(y) * sizeOfA() <= thresholds::trustedAmplification * space_.norm(p_))
        return gauge_.calibrate(y, unit_);
    }
    // It is judged by its residual alone, so it may begin from that of earlier values.
    if (columnCount(y) == 0 && unit_ == 1) y = std::exchange(cache_.probeSolution, {});
    // Knowing that the first digits will not do saves a restart.
    thorough_ = thorough_ || hasLosslessWaves();
    column_.emplace(*cache_.layout(), cache_.A(), p_, y, balance, onlyFurtherTest(budget),
                    std::move(hooks));
    column_->iterate().trustCopyOfA();
    column_->monitor().setFurtherTest([this] { return excess(); });
    column_->start();
    plans.solveAside(*column_);
    if (!column_->monitor().converged()) return;
    gauge_.calibrate(column_->iterate().x(), unit_);
    if (unit_ == 1) cache_.probeSolution = column_->iterate().x();
  }

 private:
  double sizeOfA() const { return cache_.A().fingerprint().rmsSingularValue(space_); }

  bool hasLosslessWaves() const {
    const MatrixProperties* A = cache_.prepared()->system().knownFacts();
    return A != nullptr && !A->absorbing &&
           (A->isHelmholtz() || (A->mesh && A->mesh->wavenumber > 0));
  }

  // The methods square its entries, which must stay in range.
  Vectors loads() {
    Vectors p = gauge_.probe();
    const double norm = space_.norm(p);
    if (std::isnormal(norm) && std::abs(std::ilogb(norm)) > 100) unit_ = powerOfTwoNear(norm);
    if (unit_ != 1) space_.scale(p, 1 / unit_, p);
    return p;
  }

  // By what factor the residual must still fall.
  double excess() {
    const Vectors r = column_->iterate().solvableResidual();
    const double norm = unit_ * space_.weightedNorm(gauge_.rowWeights(), r);
    if (!thorough_) {
      const double rough = norm / rootOfOrder() / thresholds::probeMeanResidual;
      if (!(rough <= 1) || norm == 0) return rough;
      thorough_ = !isOneSigned() && !isDamped();
    }
    if (thorough_) return norm / thresholds::probeThoroughResidual;
    return unit_ * gauge_.sizesOf(r, gauge_.rowWeights()).largestOfAll() /
           thresholds::probeLargestResidual;
  }

  double rootOfOrder() const { return std::sqrt(static_cast<double>(space_.dimension())); }

  bool isOneSigned() {
    const Vectors& y = column_->iterate().x();
    return gauge_.sumOf(y) >= thresholds::oneSigned * rootOfOrder() * space_.norm(y);
  }

  bool isDamped() {
    const MatrixProperties* properties = cache_.prepared()->system().knownFacts();
    if (properties == nullptr || !properties->absorbing) return false;
    const Vectors& y = column_->iterate().x();
    const double length = space_.norm(y);
    // (y, A y), since A y = p - r
    const Scalar energy = space_.dot(y, p_) - space_.dot(y, column_->iterate().residual());
    return std::abs(imaginaryPart(energy)) / length / length >= thresholds::damped * sizeOfA();
  }

  SetupCache<Scalar, MV>& cache_;
  Space& space_;
  ErrorGauge<Scalar, MV>& gauge_;
  double unit_ = 1;  // that p has been divided by
  Vectors p_;
  std::optional<Column<Scalar, MV>> column_;
  bool thorough_ = false;
};

}  // namespace TwoGrid::detail
