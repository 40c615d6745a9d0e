#pragma once

#include <utility>

#include "TwoGrid/linalg/Operator.hpp"

namespace TwoGrid::detail {

// y = x over the 1-norms of A's rows.
template <class Space>
class RowScaling final : public Operator<Space> {
 public:
  using Vectors = typename Space::Vectors;

  RowScaling(Space& space, Vectors weights)
      : Operator<Space>(space), weights_(std::move(weights)) {}

  double localBytes() const override { return bytesOf(weights_); }

 private:
  void multiplyOriginal(const Vectors& x, const Vectors& y) override {
    this->space().addWeighted(y.data(), nullptr, 1, weights_.data(), x.data());
  }

  Vectors weights_;
};

}  // namespace TwoGrid::detail
