#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/linalg/Operator.hpp"

namespace TwoGrid::detail {

// An operator that is applied in the precision of the space Inner.
template <class Space, class Inner>
class InOtherPrecision final : public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;

  // Vectors are scaled to `norm` before they are rounded.
  InOtherPrecision(Space& space, std::shared_ptr<Operator<Inner>> inner, double norm = 1)
      : BundledOperator<Space>(space), inner_(std::move(inner)), norm_(norm) {}

  // Without those of the inner operator.
  double localBytes() const override { return x_.localBytes() + y_.localBytes(); }

 private:
  void multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) override {
    using Device = typename Space::Device;
    const Index reals = this->space().localRows() * realsPerScalar<Scalar>;
    const Index end = paddedRows(this->space().localRows()) * realsPerScalar<Scalar>;
    const Bundle<typename Inner::Scalar> innerX = x_(inner_->space(), x.count);
    const Bundle<typename Inner::Scalar> innerY = y_(inner_->space(), x.count);
    std::array<double, maxBlockSize> sizes{};
    for (int j = 0; j < x.count; ++j) {
      double floor = 0;
      sizes[j] = 1;
      if constexpr (!isSingle<Scalar>) {
        sizes[j] = this->space().norm(this->space().view(x[j])) / norm_;
        // Far from a source, a field would decay into subnormal numbers, which are very slow.
        floor = 1e-15 * norm_;
      }
      copyReals<Device>(innerX[j], x[j], reals, end, inverseOrZero(sizes[j]), floor);
    }
    inner_->applyEach(innerX, innerY);
    for (int j = 0; j < x.count; ++j) copyReals<Device>(y[j], innerY[j], reals, end, sizes[j]);
  }

  std::shared_ptr<Operator<Inner>> inner_;
  double norm_;
  Workspace<Inner> x_, y_;
};

}  // namespace TwoGrid::detail
