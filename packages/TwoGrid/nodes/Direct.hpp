#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// A sparse LU, by the fastest direct solver that keeps within the limits. With no part it is to
// solve the system, and is refused if it cannot. With one it is a coarsest level: a few digits
// serve, and the part takes over if the matrix cannot be factored.
template <class Scalar, class MV>
class DirectNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::direct,
            NodeRole::Solver,
            {"If That Fails"},
            [](const Recipe& /*recipe*/) { return std::string("a sparse LU"); },
            [](const Recipe& recipe, const MatrixProperties& A, const Context& context) {
              Cost cost;
              cost.setup =
                  fastestFactorisation(A.sparsity(A.onGrid()), useOf(recipe, context)).time;
              return cost;
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    if (inPlaceOfThis_) return inPlaceOfThis_->refresh(std::move(system), context);
    if (context.keep == Keep::Levels && held_) return inverseOf(*system.layout(), *held_);
    held_.reset();
    if (!memory_) memory_ = std::move(context.factorMemory);
    if (!memory_) memory_ = std::make_shared<FactorMemory>();
    const bool coarsest = !recipe_.parts.empty();
    const FactorLimits limits{coarsest ? context.maxCoarsestBytes : context.maxLuBytes,
                              context.checkpoint};
    const Sparsity sparsity = system.sparsity();
    // Beside the matrix, these would only add to the peak.
    system.takeEntries();
    system.endSetUp();
    const Factorisation<MV> lu =
        factorise<Scalar, MV>(*system.matrix(), sparsity, limits, useOf(recipe_, context),
                              coarsest ? &memory_->ofCoarsest : &memory_->ofMatrix);
    if (!lu.factors.is_null()) {
      system.byproducts().factors = lu.factors;
      context.factoringTime += lu.cost.time;
      context.factorBytes += lu.cost.bytes;
      if (context.mayHoldLevels) held_ = lu;
      context.holdsLevels = context.holdsLevels || held_;
      return inverseOf(*system.layout(), lu);
    }
    if (!coarsest) refuse("the matrix could not be factored: ", lu.failure);

    inPlaceOfThis_ = makeNode<Scalar, MV>(recipe_.parts[0]);
    auto other = inPlaceOfThis_->refresh(std::move(system), context);
    context.notes.push_back(text("the coarsest level, of ", other->space().dimension(),
                                 " unknowns, gets ", other->isLinear() ? "only " : "",
                                 bareName(inOneRow(*other)), " in place of LU, since ",
                                 lu.failure));
    return other;
  }

 private:
  using Node<Scalar, MV>::recipe_, Node<Scalar, MV>::inPlaceOfThis_;

  static FactorUse useOf(const Recipe& recipe, const Context& context) {
    return {recipe.parts.empty() ? static_cast<double>(context.rightHandSides) : 0,
            context.flexible && !recipe[options::doubleFactors], recipe[options::untried],
            context.solves};
  }

  static InversePointer<Scalar, MV> inverseOf(Layout<Scalar, MV>& layout,
                                              const Factorisation<MV>& lu) {
    using Solve = TpetraOperator<Scalar, MV>;
    const auto solve = std::make_shared<Solve>(layout, typename Solve::Factors{lu.factors});
    return asInverse<typename Layout<Scalar, MV>::Space>(
        solve,
        [solve, lu, bytes = lu.factors->localBytes()](LevelTable& levels) {
          levels.back().directSolver = lu.solver;
          levels.back().bytes += bytes + solve->localBytes();
          if (lu.isSinglePrecision()) levels.back().precision = "single";
        },
        !lu.isSinglePrecision());
  }

  std::shared_ptr<FactorMemory> memory_;
  std::optional<Factorisation<MV>> held_;
};

}  // namespace TwoGrid::detail
