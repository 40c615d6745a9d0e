#pragma once

#include <optional>

#include "TwoGrid/direct/frontal/FrontalFactors.hpp"

namespace TwoGrid::detail {

// The multifrontal method with no grid, on one rank. It cannot delay a pivot, so it takes a saddle
// point only if the ordering has given each constraint one.
template <class Scalar, class MV>
class MultifrontalSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "multifrontal"; }
  bool needsOrdering() const override { return true; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    if (!canBeOrdered(sparsity) || sparsity.grid || sparsity.ranks > 1 || sparsity.zeroOnDiagonal)
      return std::nullopt;
    return withOrdering(frontalCost(fillOf(sparsity), sparsity, use), sparsity);
  }

  FactorAttempt<MV> factor(FactorTask<Scalar, MV>& task) const override {
    task.order();
    return factorByFronts(task, task.kept().ordering->tree(), fillOf(task.sparsity));
  }
};

}  // namespace TwoGrid::detail
