#pragma once

#include <memory>
#include <string>
#include <utility>

#include "TwoGrid/bases/edges/NodalSpace.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"

// The curl of a gradient is zero, so nothing that relaxes edge by edge reaches the gradients. They
// get a correction of their own (Hiptmair, SIAM J. Numer. Anal. 36, 1998). With any inverses ME of
// A and MN of G^T A G, a smoother takes these two in turn, and in the other order afterwards:
//
//   x += G MN G^T (b - A x)
//   x += ME (b - A x)
//
// With no steps, the two are added: M = G MN G^T + ME. That suits a pair of cycles. It saves the
// residual between them, which rounded entries cannot give where gradients have little energy.
namespace TwoGrid::detail {

template <class Space>
class Hiptmair final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;

  struct Parts {
    std::shared_ptr<Operator<Space>> A;
    std::unique_ptr<Inverse<Space>> onEdges;
    std::shared_ptr<Interpolator<Space>> G;
    Level<Space> nodal;
    std::unique_ptr<Inverse<Space>> onNodes;
    int steps;
  };

  explicit Hiptmair(Parts parts) : Inverse<Space>(parts.A->space()), parts_(std::move(parts)) {}

  void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
               bool fromZero) override {
    if (parts_.steps == 0) return Inverse<Space>::improve(A, b, x, spare, fromZero);
    if (fromZero) return improveToResidual(A, b, x, spare);
    for (int step = 0; step < parts_.steps; ++step) {
      parts_.onEdges->improveFurther(A, b, x, spare);
      addGradient(spare, x);
    }
  }

  void improveToResidual(Operator<Space>& A, const Columns& b, Columns& x,
                         Columns& residual) override {
    if (parts_.steps == 0) return Inverse<Space>::improveToResidual(A, b, x, residual);
    for (int j = 0; j < x.count; ++j) this->space().setZero(this->space().view(x[j]));
    for (int step = 0; step < parts_.steps; ++step) {
      addGradient(step == 0 ? b : residual, x);
      parts_.onEdges->improveFurther(A, b, x, residual);
    }
  }

  bool multiplies() const override { return parts_.steps == 0 || parts_.onEdges->multiplies(); }
  bool gainsFromBundles() const override { return parts_.onEdges->gainsFromBundles(); }
  bool isLinear() const override {
    return parts_.onEdges->isLinear() && parts_.onNodes->isLinear();
  }
  double work() const override { return parts_.steps * (parts_.onEdges->work() + 2); }

  void describe(LevelTable& levels) const override {
    const std::size_t here = levels.size() - 1;
    parts_.onEdges->describe(levels);
    const LevelSummary nodal = inOneRow(*parts_.onNodes);
    levels[here].smoother =
        text("Hiptmair, with ", bareName(levels[here]), " and a nodal ", bareName(nodal));
    levels[here].bytes += nodal.bytes + parts_.G->localBytes() + nodalB_.localBytes() +
                          nodalX_.localBytes() +
                          (parts_.nodal.A ? parts_.nodal.A->localBytes() : 0);
  }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override {
    if (parts_.steps > 0) return this->improveFromZero(*parts_.A, b, x);
    parts_.onEdges->applyEach(b, x);
    addGradient(b, x);
  }

  void addGradient(const Columns& residual, const Columns& x) {
    const Columns b = nodalB_(parts_.G->coarseSpace(), x.count);
    const Columns potential = nodalX_(parts_.G->coarseSpace(), x.count);
    parts_.G->restrictToCoarse(residual, b);
    parts_.onNodes->applyEach(b, potential);
    parts_.G->addProlonged(potential, x);
  }

  Parts parts_;
  Workspace<Space> nodalB_, nodalX_;
};

// hiptmair(inverse on the edges, inverse on the nodes)
template <class Scalar, class MV>
class HiptmairNode final : public Node<Scalar, MV> {
 public:
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    NodeModel made{nodes::hiptmair, NodeRole::Composite, {"Edges", "Nodes"}};
    made.words = [](const Recipe& recipe) {
      return std::string(recipe[options::steps] > 0 ? nodes::hiptmair
                                                    : "auxiliary-space multigrid");
    };
    made.needsDiscretisation = true;
    return made;
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    using Built = Hiptmair<typename Layout<Scalar, MV>::Space>;
    typename Built::Parts parts;
    parts.steps = this->recipe_[options::steps];
    parts.onEdges = this->part(0).refresh(system, context);
    parts.A = parts.steps > 0 && parts.onEdges->multiplies() ? system.A() : system.unusedA();
    context.checkpoint();
    Descent<Scalar, MV> potentials = NodalSpace<Scalar, MV>::of(
        system, parts.steps > 0 ? NodalField::Potential : NodalField::DefinitePotential, nodes_);
    parts.G = potentials.P;
    const auto nodal = potentials.coarse.level();
    parts.onNodes = this->part(1).refresh(std::move(potentials.coarse), context);
    parts.nodal = *nodal;
    return std::make_unique<Built>(std::move(parts));
  }

 private:
  std::shared_ptr<Layout<Scalar, MV>> nodes_;
};

}  // namespace TwoGrid::detail
