#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/direct/frontal/Dissection.hpp"
#include "TwoGrid/direct/frontal/FrontalFactors.hpp"

namespace TwoGrid::detail {

// The multifrontal method on a grid, whose tree comes from the sizes alone.
template <class Scalar, class MV>
class DissectionSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "nested dissection"; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    if (!sparsity.grid) return std::nullopt;
    return frontalCost(fillOfDissection(*sparsity.grid), sparsity, use);
  }

  FactorAttempt<MV> factor(FactorTask<Scalar, MV>& task) const override {
    const auto& comm = task.comm();
    const auto tree = std::make_shared<FrontTree>();
    // A level that is too small for all ranks is too small for all to factor.
    const auto holders = static_cast<int>(
        overRanks(comm, Reduction<1, 1>{{}, {localSize(*task.A.getRowMap()) > 0 ? 1.0 : 0.0}})
            .sum[0]);
    collectively(comm, [&] { *tree = dissect(*task.sparsity.grid, holders, comm.getRank()); });
    return factorByFronts(task, tree, fillOfDissection(*task.sparsity.grid));
  }
};

}  // namespace TwoGrid::detail
