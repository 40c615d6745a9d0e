#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/recipe/Node.hpp"

// Chebyshev smoothing (Adams, Brezina, Hu and Tuminaro, J. Comput. Phys. 188, 2003) of D^-1 A,
// where D holds the 1-norms of A's rows. No eigenvalue of D^-1 A exceeds 1, so none need be
// estimated. For each root t of the Chebyshev polynomial on [lowest, 1]:
//
//   x += D^-1 (b - A x) / t
//
// Each step is one sparse product, with the update fused into it.
namespace TwoGrid::detail {

template <class Space>
class Chebyshev final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;
  using Single = typename Space::InSingle;

  Chebyshev(std::shared_ptr<Operator<Space>> A, std::vector<double> roots,
            typename Space::Vectors weights)
      : Inverse<Space>(A->space()),
        A_(std::move(A)),
        roots_(std::move(roots)),
        weights_(std::move(weights)) {}

  void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
               bool fromZero) override {
    for (const double root : roots_) {
      if (std::exchange(fromZero, false)) {
        for (int j = 0; j < b.count; ++j)
          A.space().addWeighted(spare[j], nullptr, 1 / root, weights_.data(), b[j]);
      } else {
        A.applyEach(x, spare, {b, weights_.data(), 1 / root});
      }
      std::swap(x, spare);
    }
  }

  // The first step, from zero, takes no product.
  double work() const override { return 2.0 * static_cast<double>(roots_.size()) - 1; }
  bool gainsFromBundles() const override { return A_->gainsFromBundles(); }

  std::unique_ptr<Inverse<Single>> rounded(
      [[maybe_unused]] const std::shared_ptr<Operator<Single>>& A) override {
    if constexpr (!hasSingleForm<typename Space::Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<Chebyshev<Single>>(
          A, roots_, inOtherPrecision<typename Single::Vectors>(weights_));
    }
  }

  void describe(LevelTable& levels) const override {
    levels.back().smoother = text("Chebyshev, degree ", roots_.size());
    levels.back().bytes += bytesOf(weights_);
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override {
    this->improveFromZero(*A_, b, x);
  }

  std::shared_ptr<Operator<Space>> A_;
  std::vector<double> roots_;
  typename Space::Vectors weights_;
};

template <class Scalar, class MV>
class ChebyshevNode final : public Node<Scalar, MV> {
 public:
  explicit ChebyshevNode(const Recipe& recipe)
      : Node<Scalar, MV>(Recipe{recipe.kind}.with(options::degree, recipe[options::degree])) {}

  static NodeModel model() { return {nodes::chebyshev, NodeRole::Relaxation}; }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const TimedPhase timing(phases::smoothers);
    const int degree = this->recipe_[options::degree];
    const double lowest = 1.0 / (degree * degree + (degree == 1 ? 2 : 1));
    std::vector<double> roots;
    for (int k = 0; k < degree; ++k) {
      const double angle = std::acos(-1.0) * (k + 0.5) / degree;
      roots.push_back((1 + lowest) / 2 + (1 - lowest) / 2 * std::cos(angle));
    }
    const auto A = system.A();
    // So weighted, Dirichlet rows are solved by the first step.
    return std::make_unique<Chebyshev<typename Layout<Scalar, MV>::Space>>(
        A, roots, system.rowWeights(roots.front()));
  }
};

}  // namespace TwoGrid::detail
