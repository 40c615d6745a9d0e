#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid_Cycling.hpp"
#include "TwoGrid_IluKernels.hpp"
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

 private:
  Operator<Space>& A_;
  std::vector<double> roots_;
  typename Space::Vectors weights_;
};

// The ILU of TwoGrid_IluKernels.hpp, as a smoother and as a preconditioner.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
class DampedIlu final : public Smoother<Space>, public BundledOperator<Space> {
 public:
  DampedIlu(Operator<Space>& A, const CrsMatrixOf<MV>& matrix, double damping)
      : BundledOperator<Space>(A.space()), A_(A) {
    const Index n = A.space().localRows();
    const auto positions = columnPositions<MV>(matrix, *matrix.getColMap());
    const auto rows = crsRows<Scalar, MV>(matrix, positions.data());
    using Rows = std::decay_t<decltype(rows)>;
    starts_ = zeroed<Indices>("iluStarts", n + 1);
    launch<Device>(n, ReserveIluRows<Rows>{rows, starts_.data()});
    const Index entries = accumulate(starts_);
    bounds_ = uninitialised<Indices>("iluBounds", 2 * n);
    columns_ = uninitialised<decltype(columns_)>("iluColumns", entries);
    values_ = uninitialised<decltype(values_)>("iluValues", entries);
    lu_ = {starts_.data(),    bounds_.data(), bounds_.data() + n,
           columns_.data(),   values_.data(), n,
           iluRuns<Device>(n)};
    const auto slots = zeroed<Indices>("iluSlots", n);
    launch<Device>(lu_.runs, FactorIlu<Scalar, Rows>{rows, lu_, slots.data(), damping});
    Kokkos::fence();
  }

  void smooth(const Bundle<Scalar>& b, Bundle<Scalar>& x, Bundle<Scalar>& spare,
              bool fromZero) override {
    if (fromZero) return solve(b, x, {});
    A_.applyEach(x, spare, {b});
    solve(spare, spare, x);
  }

 private:
  using Device = typename MV::device_type;
  using Indices = Kokkos::View<Index*, Device>;

  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    solve(x, y, {});
  }

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) {
    const Index end = paddedRows(lu_.rows);
    if (x.count == 1)
      return launch<Device>(lu_.runs,
                            SolveIlu<Scalar, Single<Scalar>, 1>{lu_, x, y, sum, y[0], end});
    using Lanes = LanesOf<Scalar, Device>;
    using Together = SolveIlu<Scalar, Lanes, std::max(4 / Lanes::width, 1)>;
    if (work_.size() == 0)
      work_ = uninitialised<decltype(work_)>("iluWork", lu_.rows * Together::width);
    for (int j = 0; j < x.count; j += Together::width) {
      launch<Device>(lu_.runs, Together{lu_, x.part(j, Together::width), y.part(j, Together::width),
                                        sum.part(j, Together::width), work_.data(), end});
    }
  }

  Operator<Space>& A_;
  Indices starts_, bounds_;
  Kokkos::View<int*, Device> columns_;
  Kokkos::View<Scalar*, Device> values_, work_;
  IluFactors<Scalar> lu_{};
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
