#pragma once

#include <memory>

#include "TwoGrid/nodes/Tree.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {

// A matrix as the finest level of a tree, with all that such a System refers to.
template <class Scalar>
struct FinestLevel {
  FinestLevel(const RCP<const detail::RealMatrix>& matrix, const detail::Grid& grid,
              int unknownsPerNode = 1, std::shared_ptr<detail::Layout<Scalar, MV>> sameAs = nullptr)
      : layout(sameAs ? sameAs : std::make_shared<detail::Layout<Scalar, MV>>(matrix->getRowMap())),
        A(*layout, matrix),
        system(layout, A) {
    A.update();
    system.grid = grid;
    system.unknownsPerNode = unknownsPerNode;
  }

  std::shared_ptr<detail::Layout<Scalar, MV>> layout;
  detail::MatrixOperator<Scalar, MV> A;
  detail::System<Scalar, MV> system;
};

}  // namespace TwoGrid::test
