#pragma once

#include <memory>
#include <string>

#include "TwoGrid/krylov/InnerSolve.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// An inner GMRES, with its part for a preconditioner.
template <class Scalar, class MV>
struct KrylovNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::krylov, NodeRole::Solver, {"Preconditioner"}, [](const Recipe& recipe) {
              return "GMRES with " + inWords(recipe.parts[0]);
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    using Space = typename Layout<Scalar, MV>::Space;
    const std::shared_ptr<Inverse<Space>> M = this->part(0).refresh(system, context);
    return asInverse<Space>(
        std::make_shared<InnerSolve<Space>>(system.A(), M, this->recipe_[options::tolerance],
                                            this->recipe_[options::mostIterations]),
        [M, shifted = system.hasShift()](LevelTable& levels) {
          const std::size_t l = levels.size() - 1;
          M->describe(levels);
          levels[l].smoother = text("GMRES with ", shifted ? "shifted " : "",
                                    levels[l].smoother.empty() ? "LU" : bareName(levels[l]));
        },
        false);
  }
};

}  // namespace TwoGrid::detail
