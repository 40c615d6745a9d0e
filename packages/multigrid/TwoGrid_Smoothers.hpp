#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid_Cycling.hpp"
#include "TwoGrid_Ilu.hpp"
#include "TwoGrid_LevelPlan.hpp"
#include "TwoGrid_MatrixOperator.hpp"
#include "TwoGrid_Surveyor.hpp"

namespace TwoGrid::detail {

// y = x over the 1-norms of A's rows.
template <class Space>
class RowScaling final : public Operator<Space> {
 public:
  using Vectors = typename Space::Vectors;

  RowScaling(Space& space, Vectors weights)
      : Operator<Space>(space), weights_(std::move(weights)) {}

 private:
  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    this->space().addWeighted(y.data(), nullptr, 1, weights_.data(), x.data());
  }

  Vectors weights_;
};

// Rows scaled by their 1-norms have no eigenvalue above 1, so none need be estimated.
template <class Space>
class Chebyshev final : public Smoother<Space> {
 public:
  using Scalar = typename Space::Scalar;

  // weigh(loneFactor) gives the weights of WeighRows.
  template <class Weigh>
  Chebyshev(Operator<Space>& A, int degree, const Weigh& weigh) : A_(A) {
    const double lowest = 1.0 / (degree * degree + (degree == 1 ? 2 : 1));
    for (int k = 0; k < degree; ++k) {
      const double angle = std::acos(-1.0) * (k + 0.5) / degree;
      roots_.push_back((1 + lowest) / 2 + (1 - lowest) / 2 * std::cos(angle));
    }
    // So weighted, lone rows are solved by the first step.
    weights_ = weigh(roots_.front());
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

 private:
  Operator<Space>& A_;
  std::vector<double> roots_;
  typename Space::Vectors weights_;
};

// Ilu as a smoother and as a preconditioner.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class DampedIlu final : public Smoother<Space>, public BundledOperator<Space> {
 public:
  DampedIlu(Operator<Space>& A, const CrsMatrixOf<MV>& matrix, double damping)
      : BundledOperator<Space>(A.space()),
        A_(A),
        ilu_(crsRows<Scalar, MV>(matrix, columnPositions<MV>(matrix, *matrix.getColMap()).data()),
             A.space().localRows(), damping) {}

  void smooth(const Bundle<Scalar>& b, Bundle<Scalar>& x, Bundle<Scalar>& spare,
              bool fromZero) override {
    if (fromZero) return ilu_.solve(b, x, {});
    A_.applyEach(x, spare, {b});
    ilu_.solve(spare, spare, x);
  }

  bool gainsFromBundles() const override { return true; }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    ilu_.solve(x, y, {});
  }

  Operator<Space>& A_;
  Ilu<Scalar, typename MV::device_type> ilu_;
};

template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
std::unique_ptr<Smoother<Space>> makeSmoother(const Smoothing& smoothing, Operator<Space>& A,
                                              const CrsMatrixOf<MV>& matrix) {
  if (smoothing.kind == SmootherKind::Ilu)
    return std::make_unique<DampedIlu<Scalar, MV>>(A, matrix, smoothing.damping);
  return std::make_unique<Chebyshev<Space>>(A, smoothing.degree, [&](double loneFactor) {
    return RowWeights<Scalar, MV>(matrix, A.space(), loneFactor).weights;
  });
}

}  // namespace TwoGrid::detail
