#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/relax/Smoother.hpp"

// Chebyshev smoothing (Adams, Brezina, Hu and Tuminaro, J. Comput. Phys. 188, 2003) of D^-1 A,
// where D holds the 1-norms of A's rows. No eigenvalue of D^-1 A exceeds 1, so none need be
// estimated. For each root t of the Chebyshev polynomial on [lowest, 1]:
//
//   x += D^-1 (b - A x) / t
//
// Each step is one sparse product, with the update fused into it.
namespace TwoGrid::detail {

template <class Space>
class Chebyshev final : public Smoother<Space> {
 public:
  using Scalar = typename Space::Scalar;
  using InSingle = typename Space::InSingle;

  // `weigh` is LevelMatrix::rowWeights.
  template <class Weigh>
  Chebyshev(Operator<Space>& A, int degree, const Weigh& weigh) : A_(A) {
    const double lowest = 1.0 / (degree * degree + (degree == 1 ? 2 : 1));
    for (int k = 0; k < degree; ++k) {
      const double angle = std::acos(-1.0) * (k + 0.5) / degree;
      roots_.push_back((1 + lowest) / 2 + (1 - lowest) / 2 * std::cos(angle));
    }
    // So weighted, Dirichlet rows are solved by the first step.
    weights_ = weigh(roots_.front());
  }

  Chebyshev(Operator<Space>& A, std::vector<double> roots, typename Space::Vectors weights)
      : A_(A), roots_(std::move(roots)), weights_(std::move(weights)) {}

  std::unique_ptr<Smoother<InSingle>> inSingle(
      [[maybe_unused]] Operator<InSingle>& A) const override {
    if constexpr (!hasSingleForm<Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<Chebyshev<InSingle>>(
          A, roots_, inOtherPrecision<typename InSingle::Vectors>(weights_));
    }
  }

  void smooth(const Bundle<Scalar>& b, Bundle<Scalar>& x, Bundle<Scalar>& spare,
              bool fromZero) override {
    for (const double root : roots_) {
      if (std::exchange(fromZero, false)) {
        for (int j = 0; j < b.count; ++j)
          A_.space().addWeighted(spare[j], nullptr, 1 / root, weights_.data(), b[j]);
      } else {
        A_.applyEach(x, spare, {b, weights_.data(), 1 / root});
      }
      std::swap(x, spare);
    }
  }

  bool gainsFromBundles() const override { return A_.gainsFromBundles(); }

  double localBytes() const override { return bytesOf(weights_); }

 private:
  Operator<Space>& A_;
  std::vector<double> roots_;
  typename Space::Vectors weights_;
};

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class ChebyshevFactory final : public SmootherFactory<Scalar, MV> {
 public:
  SmootherId id() const override { return smootherIds::chebyshev; }
  bool needsEntries(int /*diagonals*/) const override { return false; }

  std::string describe(const Smoothing& smoothing) const override {
    return text("Chebyshev, degree ", smoothing.degree);
  }

  // The first step, from zero, takes no product.
  double work(const Smoothing& smoothing) const override { return 2 * smoothing.degree - 1; }

  std::unique_ptr<Smoother<Space>> make(const Smoothing& smoothing,
                                        const LevelMatrix<Scalar, MV>& level) const override {
    return std::make_unique<Chebyshev<Space>>(level.A, smoothing.degree, level.rowWeights);
  }
};

}  // namespace TwoGrid::detail
