#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// Each step improves the x that the one before it has left.
template <class Space>
class Sequence final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;
  using Steps = std::vector<std::unique_ptr<Inverse<Space>>>;

  Sequence(std::shared_ptr<Operator<Space>> A, Steps steps)
      : Inverse<Space>(A->space()), A_(std::move(A)), steps_(std::move(steps)) {}

  void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
               bool fromZero) override {
    for (const auto& step : steps_) step->improve(A, b, x, spare, std::exchange(fromZero, false));
  }

  bool isLinear() const override {
    return std::all_of(steps_.begin(), steps_.end(), [](const auto& M) { return M->isLinear(); });
  }

  void describe(LevelTable& levels) const override {
    for (const auto& step : steps_) {
      const LevelSummary row = inOneRow(*step);
      levels.back().smoother += (step == steps_.front() ? "" : " then ") + bareName(row);
      levels.back().bytes += row.bytes;
    }
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override {
    this->improveFromZero(*A_, b, x);
  }

  std::shared_ptr<Operator<Space>> A_;
  Steps steps_;
};

template <class Scalar, class MV>
struct SequenceNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() { return {nodes::sequence}; }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    std::vector<InversePointer<Scalar, MV>> steps;
    for (std::size_t i = 0; i < this->recipe_.parts.size(); ++i)
      steps.push_back(this->part(i).refresh(system, context));
    return std::make_unique<Sequence<typename Layout<Scalar, MV>::Space>>(system.A(),
                                                                          std::move(steps));
  }
};

}  // namespace TwoGrid::detail
