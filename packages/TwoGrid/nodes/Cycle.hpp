#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/bases/Coarsening.hpp"
#include "TwoGrid/nodes/LevelTest.hpp"
#include "TwoGrid/nodes/Ordered.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/nodes/VCycle.hpp"
#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// cycle(smoother, basis, coarse solver). The basis chooses the level's order before the smoother is
// built, so that one permuted copy serves the sweeps, the Galerkin product and the outer products.
template <class Scalar, class MV>
class CycleNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::cycle,
            NodeRole::Solver,
            {"Smoother", "Basis", "Coarse Solver"},
            cycleInWords,
            estimateLevels};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    if (inPlaceOfThis_) return inPlaceOfThis_->refresh(std::move(system), context);
    if (context.keep == Keep::Levels && held_) return aboveHeldLevels(std::move(system), context);
    held_.reset();
    if (context.mayHoldLevels) held_.emplace();
    context.mayHoldLevels = false;
    // Below a basis that depends on the values, each refresh brings other unknowns.
    if (std::exchange(layout_, system.layout()) != system.layout()) {
      const Recipe& basis = recipe_.parts[BasisPart];
      basis_ = rowOf(coarsenings<Scalar, MV>(), basis.kind).basis(basis);
    }
    typename VCycle<Space>::Parts parts;
    std::optional<System<Scalar, MV>> coarse;
    std::optional<System<Scalar, MV>> onTrial;
    {
      System<Scalar, MV> given = std::move(system);
      std::optional<System<Scalar, MV>> level = basis_->arrange(given, context);
      if (!level) {
        context.mayHoldLevels = held_.has_value();
        held_.reset();
        inPlaceOfThis_ = makeNode<Scalar, MV>(recipe_.parts[CoarsePart]);
        return inPlaceOfThis_->refresh(std::move(given), context);
      }
      parts.smoother = smootherFor(std::move(given), *level, context);
      context.checkpoint();
      if (held_) held_->shift = level->shift;
      const bool tests = recipe_.parts[SmootherPart][options::onTrial] &&
                         (!std::exchange(tested_, true) || context.keep == Keep::Structure);
      // The basis may use up the level's other formats.
      if (tests) level->matrix();
      coarse = descend(*level, parts, context);
      if (tests) onTrial = std::move(level);
    }
    context.checkpoint();
    coarse->countProductsIn(context.coarseProducts);
    const auto below = coarse->level();
    parts.coarse = this->part(CoarsePart).refresh(std::move(*coarse), context);
    parts.below = *below;
    if (!this->part(CoarsePart).resolved().contains(nodes::cycle))
      parts.coarse->countUsesIn(context.coarseProducts);
    if (held_) {
      held_->parts = {parts.order,   nullptr,       nullptr,     parts.P,
                      parts.weights, parts.coupled, parts.below, parts.coarse};
      context.holdsLevels = true;
    }
    auto cycle = std::make_unique<VCycle<Space>>(std::move(parts));
    if (onTrial) settleSmoother(*cycle, *onTrial, context);
    return cycle;
  }

 private:
  using Space = typename Layout<Scalar, MV>::Space;
  using Node<Scalar, MV>::recipe_, Node<Scalar, MV>::inPlaceOfThis_;

  void passStructureTo(Node<Scalar, MV>& other) const override {
    auto& cycle = static_cast<CycleNode&>(other);
    if (basis_ && (cycle.basis_ = basis_->copy())) cycle.layout_ = layout_;
  }

  // All but the level's own matrix and smoother.
  struct Held {
    typename VCycle<Space>::Parts parts;
    typename Space::Vectors shift;
  };

  InversePointer<Scalar, MV> aboveHeldLevels(System<Scalar, MV> given, Context& context) {
    const typename VCycle<Space>::Parts& old = held_->parts;
    System<Scalar, MV> level = old.order.given ? given.permuted(old.order) : given;
    level.shift = held_->shift;
    auto smoother = smootherFor(std::move(given), level, context);
    const auto A = smoother->multiplies() ? level.A() : level.unusedA();
    return std::make_unique<VCycle<Space>>(typename VCycle<Space>::Parts{
        old.order, A, std::move(smoother), old.P, old.weights, old.coupled, old.below, old.coarse});
  }

  InversePointer<Scalar, MV> smootherFor(System<Scalar, MV> given, const System<Scalar, MV>& level,
                                         Context& context) {
    Node<Scalar, MV>& smoother = this->part(SmootherPart);
    if (!level.order().given || takesAnyOrder(recipe_.parts[SmootherPart]))
      return smoother.refresh(level, context);
    return std::make_unique<Reordered<Space>>(smoother.refresh(std::move(given), context),
                                              level.order());
  }

  // Keeps the first smoother that passes, or else the best.
  void settleSmoother(VCycle<Space>& cycle, const System<Scalar, MV>& level, Context& context) {
    const TimedPhase timing(phases::smoothers);
    double best = residualLeftBy(cycle, *level.unusedA());
    for (const Recipe& recipe : sturdierSmoothers()) {
      if (best < 1) return;
      context.checkpoint();
      auto node = makeNode<Scalar, MV>(recipe);
      auto before = cycle.exchangeSmoother(node->refresh(level, context));
      if (const double left = residualLeftBy(cycle, *level.A()); left < best) {
        best = left;
        this->replacePart(SmootherPart, std::move(node));
      } else {
        cycle.exchangeSmoother(std::move(before));
      }
    }
  }

  System<Scalar, MV> descend(System<Scalar, MV>& level, typename VCycle<Space>::Parts& parts,
                             Context& context) {
    parts.order = level.order();
    parts.A = parts.smoother->multiplies() ? level.A() : level.unusedA();
    Descent<Scalar, MV> descent = basis_->descend(level, *parts.smoother, context);
    descent.coarse.forGpu = level.forGpu;
    parts.P = std::move(descent.P);
    parts.weights = descent.weights;
    parts.coupled = descent.coupled;
    if (level.hasShift()) {
      const auto shift = level.space().copyOf("shift", level.shift);
      if (columnCount(parts.weights) > 0)
        level.space().addWeighted(shift.data(), nullptr, 1, parts.weights.data(), shift.data());
      descent.coarse.shift = descent.coarse.space().zeros("shift");
      parts.P->restrictToCoarse(shift, descent.coarse.shift);
    }
    return std::move(descent.coarse);
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;  // that the basis was made for
  std::unique_ptr<Basis<Scalar, MV>> basis_;
  std::optional<Held> held_;
  bool tested_ = false;
};

}  // namespace TwoGrid::detail
