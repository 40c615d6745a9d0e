#pragma once

#include <utility>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// multilevel(smoother, coarsening). The coarsening writes it out as cycles within cycles, for each
// matrix. Where they come out as before, the nodes stay.
template <class Scalar, class MV>
struct MultilevelNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::multilevel,
            NodeRole::Solver,
            {"Smoother", "Coarsening"},
            [](const Recipe& recipe) {
              return text("a multigrid cycle (",
                          rowOf(coarseningModels(), recipe.parts[BasisPart].kind).words(), ')');
            },
            estimateLevels};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    if (!this->inPlaceOfThis_ || !keepsCycles(context.keep)) {
      Recipe now = cycles(system, context);
      if (!this->inPlaceOfThis_ || !(now == written_))
        this->inPlaceOfThis_ = makeNode<Scalar, MV>(now);
      written_ = std::move(now);
    }
    return this->inPlaceOfThis_->refresh(std::move(system), context);
  }

 private:
  void passStructureTo(Node<Scalar, MV>& other) const override {
    static_cast<MultilevelNode&>(other).written_ = written_;
  }

  // Cycles on a geometry are written out from the facts, which cost little and show a change of
  // wavelength. Algebraic ones need their transfers built.
  bool keepsCycles(Keep keep) const {
    const bool algebraic = geometryNeededBy(this->recipe_.parts[BasisPart]) == Geometry::None;
    return keep == Keep::Levels || (keep == Keep::Transfers && algebraic);
  }

  Recipe cycles(System<Scalar, MV>& system, const Context& context) const {
    const Recipe& recipe = this->recipe_;
    const MatrixProperties& A = system.facts();
    const double bytes = estimateLevels(recipe, A, context).bytes;
    if (bytes > context.usersMaxBytes) {
      refuse("the multilevel preconditioner needs about ", megabytesText(bytes), ", which is over ",
             context.nameOfLimit);
    }
    requireMemory(system.space().comm(), bytes, "the multilevel preconditioner");
    const Recipe coarsening =
        recipe.parts[BasisPart].orElse(options::scaleRows, A.unevenRows && !A.symmetric);
    return rowOf(coarsenings<Scalar, MV>(), coarsening.kind)
        .cycles(recipe.parts[SmootherPart], coarsening, system, context);
  }

  Recipe written_;
};

}  // namespace TwoGrid::detail
