#pragma once

#include <memory>
#include <string>

#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/recipe/Node.hpp"
#include "TwoGrid/relax/Ifpack2Adapter.hpp"

// Ifpack2's and MueLu's own preconditioners, which the paper uses beside its deflation.
namespace TwoGrid::detail {

// `levels` are those of M, and the sizes of the first are left as the table has them.
template <class Scalar, class MV>
InversePointer<Scalar, MV> inverseOfTpetra(const System<Scalar, MV>& system,
                                           const Teuchos::RCP<const OperatorOf<MV>>& M,
                                           const LevelTable& levels) {
  using Applied = TpetraOperator<Scalar, MV>;
  return asInverse<typename Layout<Scalar, MV>::Space>(
      std::make_shared<Applied>(*system.layout(), typename Applied::Factors{M}),
      [levels](LevelTable& table) {
        table.back().smoother = levels.at(0).smoother;
        table.back().directSolver = levels[0].directSolver;
        table.back().bytes += levels[0].bytes;
        table.insert(table.end(), levels.begin() + 1, levels.end());
      });
}

template <class Scalar, class MV, bool Factored>
struct Ifpack2Node final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {Factored ? nodes::ifpack2Ilu : nodes::ifpack2Jacobi, NodeRole::OtherPackage};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const TimedPhase timing(phases::smoothers);
    const Recipe& recipe = this->recipe_;
    const Teuchos::ParameterList list = recipe[options::passedOn].list;
    const auto M = Factored
                       ? Ifpack2Adapter<MV>::ilu(system.original(), recipe[options::diagonalShift],
                                                 system.blocking(), list)
                       : Ifpack2Adapter<MV>::jacobi(system.original(), system.blocking(), list);
    LevelTable levels(1);
    levels[0].smoother = recipe.kind;
    levels[0].bytes = Ifpack2Adapter<MV>::localBytes(*M);
    return inverseOfTpetra(system, M, levels);
  }
};

// With MueLu's smoothers too, unlike our cycle on its aggregates.
template <class Scalar, class MV>
struct MueLuNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::mueLu, NodeRole::OtherPackage, {}, [](const Recipe& /*recipe*/) {
              return std::string("MueLu's multigrid cycle");
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& /*context*/) override {
    const auto M =
        MueLuAdapter<MV>::hierarchy(system.original(), system.blocking(), system.given.nearNull,
                                    true, this->recipe_[options::passedOn].list);
    system.byproducts().hierarchy = M;
    return inverseOfTpetra(system, M, MueLuAdapter<MV>::summarise(M, system.blocking()));
  }
};

}  // namespace TwoGrid::detail
