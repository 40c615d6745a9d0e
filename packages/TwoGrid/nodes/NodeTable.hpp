#pragma once

#include <memory>

#include "TwoGrid/nodes/Cycle.hpp"
#include "TwoGrid/nodes/Direct.hpp"
#include "TwoGrid/nodes/Hiptmair.hpp"
#include "TwoGrid/nodes/Krylov.hpp"
#include "TwoGrid/nodes/Multilevel.hpp"
#include "TwoGrid/nodes/OtherPackageNodes.hpp"
#include "TwoGrid/nodes/Rounded.hpp"
#include "TwoGrid/nodes/Sequence.hpp"
#include "TwoGrid/nodes/ShiftedLaplacian.hpp"
#include "TwoGrid/nodes/Uzawa.hpp"
#include "TwoGrid/relax/Chebyshev.hpp"
#include "TwoGrid/relax/DampedIlu.hpp"
#include "TwoGrid/relax/GaussSeidel.hpp"
#include "TwoGrid/relax/RowScaling.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
struct NodeFactory : NodeModel {
  std::unique_ptr<Node<Scalar, MV>> (*make)(const Recipe&);

  template <class Kind>
  static std::shared_ptr<const NodeFactory> of() {
    return std::make_shared<NodeFactory>(
        NodeFactory{Kind::model(), [](const Recipe& recipe) -> std::unique_ptr<Node<Scalar, MV>> {
                      return std::make_unique<Kind>(recipe);
                    }});
  }
};

template <class Scalar, class MV>
const Table<NodeFactory<Scalar, MV>>& nodeFactories() {
  using Row = NodeFactory<Scalar, MV>;
  static const Table<Row> table{
      Row::template of<ChebyshevNode<Scalar, MV>>(),
      Row::template of<IluNode<Scalar, MV>>(),
      Row::template of<GaussSeidelNode<Scalar, MV>>(),
      Row::template of<WavefrontIluNode<Scalar, MV>>(),
      Row::template of<RowScalingNode<Scalar, MV>>(),
      Row::template of<DirectNode<Scalar, MV>>(),
      Row::template of<CycleNode<Scalar, MV>>(),
      Row::template of<MultilevelNode<Scalar, MV>>(),
      Row::template of<OrderedNode<Scalar, MV>>(),
      Row::template of<KrylovNode<Scalar, MV>>(),
      Row::template of<RoundedNode<Scalar, MV>>(),
      Row::template of<SequenceNode<Scalar, MV>>(),
      Row::template of<ShiftedNode<Scalar, MV>>(),
      Row::template of<UzawaNode<Scalar, MV>>(),
      Row::template of<HiptmairNode<Scalar, MV>>(),
      Row::template of<Ifpack2Node<Scalar, MV, false>>(),
      Row::template of<Ifpack2Node<Scalar, MV, true>>(),
      Row::template of<MueLuNode<Scalar, MV>>(),
  };
  return table;
}

template <class Scalar, class MV>
std::unique_ptr<Node<Scalar, MV>> makeNode(const Recipe& recipe) {
  return rowOf(nodeFactories<Scalar, MV>(), recipe.kind).make(recipe);
}

}  // namespace TwoGrid::detail
