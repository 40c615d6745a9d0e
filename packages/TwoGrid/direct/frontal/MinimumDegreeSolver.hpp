#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/direct/frontal/FrontalFactors.hpp"
#include "TwoGrid/direct/frontal/MinimumDegree.hpp"
#include "TwoGrid/direct/mumps/MumpsLu.hpp"

namespace TwoGrid::detail {

// The multifrontal method with no grid, on one rank. It is for plane meshes and small systems,
// whose many small fronts it takes several times as fast as MUMPS. It cannot delay a pivot, so it
// leaves saddle points alone.
template <class Scalar, class MV>
class MinimumDegreeSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "minimum degree"; }
  bool analyses() const override { return true; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    constexpr double mostEntries = 1 << 29;
    if (!haveMinimumDegree() || sparsity.grid || sparsity.ranks > 1 || sparsity.zeroOnDiagonal ||
        sparsity.entries > mostEntries)
      return std::nullopt;
    Fill fill = Fill::ofMesh(sparsity);
    if (sparsity.solid) fill = {excessFlops * fill.flops, 2 * fill.entries, 2 * fill.workspace};
    FactorCost cost = frontalCost(fill, sparsity, use);
    cost.time += 7e-7 * sparsity.unknowns + 2e-8 * sparsity.entries;  // to order it
    cost.bytes = sparsity.entries * sparsity.scalarBytes();
    cost.bytesAreLeast = true;
    return cost;
  }

  FactorAttempt<MV> factor(const FactorTask<Scalar, MV>& task) const override {
    auto analysis = task.template keptAnalysis<Analysis>();
    if (!analysis) {
      analysis = std::make_shared<Analysis>();
      analysis->solver = name();
      collectively(task.comm(), [&] { analysis->tree = orderByMinimumDegree(graphOf(task)); });
    }
    const Fill fill = analysis->tree.fill();
    const FactorCost cost = frontalCost(fill, task.sparsity, task.use);
    const Fill byMetis{fill.flops / excessFlops, fill.entries / 2, fill.workspace / 2};
    if (haveMumps() && mumpsCost(byMetis, true, task.sparsity, task.use).time < cost.time)
      return {Teuchos::null, std::nullopt, true};
    task.keep(analysis);
    return factorByFronts(task, {analysis, &analysis->tree}, fill);
  }

 private:
  // Over those that METIS leaves, in 3-D.
  static constexpr double excessFlops = 4;

  struct Analysis : KeptAnalysis {
    FrontTree tree;
  };

  static Adjacency graphOf(const FactorTask<Scalar, MV>& task) {
    const MirroredRows<Scalar, MV> rows(task.A);

    return Adjacency::of(static_cast<int>(rows.count()), [&](const auto& take) {
      for (Index i = 0; i < rows.count(); ++i) {
        const auto row = static_cast<int>(rows.number(i));
        rows.along(i, [&](std::int64_t column, const Scalar& value) {
          if (abs1(value) > 0 && (column < row || !task.sparsity.symmetric))
            take(row, static_cast<int>(column));
        });
      }
    });
  }
};

}  // namespace TwoGrid::detail
