#pragma once

#include <memory>
#include <string>
#include <utility>

#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// y = x over the 1-norms of A's rows.
template <class Space>
class RowScaling final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;

  RowScaling(Space& space, typename Space::Vectors weights)
      : Inverse<Space>(space), weights_(std::move(weights)) {}

  double work() const override { return 1; }

  void describe(LevelTable& levels) const override {
    levels.back().smoother = "row scaling";
    levels.back().bytes += bytesOf(weights_);
  }

 private:
  void multiplyBundle(const Columns& x, const Columns& y) override {
    for (int j = 0; j < x.count; ++j)
      this->space().addWeighted(y[j], nullptr, 1, weights_.data(), x[j]);
  }

  typename Space::Vectors weights_;
};

template <class Scalar, class MV>
struct RowScalingNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::rowScaling, NodeRole::Solver, {}, [](const Recipe& /*recipe*/) {
              return std::string("row scaling");
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const TimedPhase timing(phases::smoothers);
    return std::make_unique<RowScaling<typename Layout<Scalar, MV>::Space>>(system.space(),
                                                                            system.rowWeights());
  }
};

}  // namespace TwoGrid::detail
