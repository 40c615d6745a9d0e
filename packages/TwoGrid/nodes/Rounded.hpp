#pragma once

#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include "TwoGrid/linalg/InOtherPrecision.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// Runs its part on vectors in single precision, which halves the traffic and doubles the lanes. The
// part is built in double precision, and then each operator, smoother and transfer is asked for its
// rounded form. If one has none, or the outer method is not flexible, the part stays as it is.
template <class Scalar, class MV>
class RoundedNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::rounded, NodeRole::Solver, {"Of"}, [](const Recipe& recipe) {
              return inWords(recipe.parts[0]) + " in single precision";
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    // Levels in double precision would lie idle beside their copies, which only a sequence repays.
    context.mayHoldLevels = std::exchange(refreshed_, true) && context.mayHoldLevels;
    auto exact = this->part(0).refresh(system, context);
    InversePointer<Scalar, MV> single;
    if constexpr (hasSingleForm<Scalar>) {
      if (context.flexible) single = inSingle(system, *exact);
    }
    whole_ = single ? nullptr : &this->part(0);
    return single ? std::move(single) : std::move(exact);
  }

  Recipe resolved() const override {
    return whole_ != nullptr ? whole_->resolved() : Node<Scalar, MV>::resolved();
  }

 private:
  using Space = typename Layout<Scalar, MV>::Space;
  using Single = typename Space::InSingle;

  static InversePointer<Scalar, MV> inSingle(const System<Scalar, MV>& system,
                                             Inverse<Space>& exact) {
    const std::shared_ptr<Operator<Single>> A = system.unusedA()->inSingle();
    const std::shared_ptr<Inverse<Single>> M = A ? exact.rounded(A) : nullptr;
    if (!onAllRanks(system.space().comm(), M != nullptr)) return nullptr;
    A->countUsesAs(*system.unusedA());
    // With that norm, a vector and its image are equally far from the ends of the range.
    const auto outer = std::make_shared<InOtherPrecision<Space, Single>>(
        system.space(), M, std::sqrt(system.facts().largestRow));
    return asInverse<Space>(
        outer,
        [A, M, outer](LevelTable& levels) {
          levels.back().precision = "single";
          levels.back().bytes += A->localBytes() + outer->localBytes();
          M->describe(levels);
        },
        false);
  }

  const Node<Scalar, MV>* whole_ = nullptr;  // the part, if it was not rounded
  bool refreshed_ = false;
};

}  // namespace TwoGrid::detail
