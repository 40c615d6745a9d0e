#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/frontal/Dissection.hpp"
#include "TwoGrid/direct/mumps/Metis.hpp"
#include "TwoGrid/direct/mumps/MumpsFactors.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

// Chooses how MUMPS factors a matrix. A first analysis, by minimum fill, is quick and shows the
// cost. Where that is high, as in 3-D, nested dissection and single precision are worth their own
// costs.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MumpsSolver final : public DirectSolver<Scalar, MV> {
 public:
  using Task = FactorTask<Scalar, MV>;

  const char* name() const override { return "MUMPS"; }
  bool analyses() const override { return true; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    if (!haveMumps()) return std::nullopt;
    // On a grid, its orderings do no better than the grid's own dissection.
    const Fill fill = sparsity.grid ? fillOfDissection(*sparsity.grid) : Fill::ofMesh(sparsity);
    FactorCost cost = mumpsCost(fill, isHeavy(flopsOf(fill, sparsity), sparsity), sparsity, use);
    if (!sparsity.grid) {
      cost.bytes = sparsity.entries * sparsity.scalarBytes();
      cost.bytesAreLeast = true;
    }
    return cost;
  }

  FactorAttempt<MV> factor(const Task& task) const override {
    const Entries entries = entriesOf(task);
    if (auto kept = task.template keptAnalysis<Analysis>()) {
      const bool allowed = kept->precision == Precision::Double || mayUseSingle(task);
      FactorAttempt<MV> again =
          allowed ? finish(task, entries, std::move(kept)) : FactorAttempt<MV>{};
      if (!again.factors.is_null()) return again;
      task.keep(nullptr);
    }
    const auto analyse = [&](Precision precision, const std::vector<int>* positions) {
      task.limits.checkpoint();
      auto analysis = std::make_shared<Analysis>();
      analysis->lu = MumpsLu<Scalar>::analyse(task.comm(), entries.pattern, precision, positions);
      analysis->precision = precision;
      analysis->solver = name();
      return analysis;
    };

    const FactorCost guess = *cost(task.sparsity, task.use);
    if (!isHeavy(guess.flops, task.sparsity) || guess.time > task.limits.time) {
      auto first = analyse(Precision::Double, nullptr);
      const FactorCost found = costOf(task, *first);
      if (found.time > mostGain * task.limits.time || found.bytes > mostGain * task.limits.bytes)
        return {Teuchos::null, found};
      if (!isHeavy(found.flops, task.sparsity) && found.bytes <= task.limits.bytes)
        return finish(task, entries, std::move(first));
    }

    task.limits.checkpoint();
    const auto byMetis = orderByMetis(task.comm(), entries.pattern);
    const std::vector<int>* positions = byMetis ? &*byMetis : nullptr;
    if (mayUseSingle(task)) {
      auto analysis = analyse(Precision::Single, positions);
      if (analysis->lu->flops() > flopsToCompress)
        analysis = analyse(Precision::LowRank, positions);
      FactorAttempt<MV> single = finish(task, entries, std::move(analysis));
      if (single.overLimits || !single.factors.is_null()) return single;
    }
    return finish(task, entries, analyse(Precision::Double, positions));
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // The most that METIS and single precision together are expected to save.
  static constexpr double mostGain = 10;
  // Smaller fronts compress too little to repay the extra iterations.
  static constexpr double flopsToCompress = 2e12;

  struct Entries {
    EntryPattern pattern;
    std::vector<Scalar> values;
  };

  struct Analysis : KeptAnalysis {
    std::shared_ptr<MumpsLu<Scalar>> lu;
    Precision precision = Precision::Double;
  };

  static double flopsOf(const Fill& fill, const Sparsity& sparsity) {
    return mumpsCost(fill, false, sparsity, {}).flops;
  }

  // METIS and the outer iterations that single precision needs cost about as much as half of this.
  static bool isHeavy(double flops, const Sparsity& sparsity) {
    return flops > 3e4 * sparsity.entries;
  }

  static FactorCost costOf(const Task& task, const Analysis& analysis) {
    const double share = task.sparsity.symmetric ? 0.5 : 1;
    const Fill fill{analysis.lu->flops() / flopsOf({1}, task.sparsity),
                    analysis.lu->factorEntries() / share};
    FactorCost cost =
        mumpsCost(fill, analysis.precision != Precision::Double, task.sparsity, task.use);
    cost.bytes = analysis.lu->bytes();
    return cost;
  }

  static FactorAttempt<MV> finish(const Task& task, const Entries& entries,
                                  std::shared_ptr<Analysis> analysis) {
    task.limits.checkpoint();
    if (!task.limits.allow(costOf(task, *analysis)) ||
        !analysis->lu->factor(entries.pattern, entries.values, task.limits.bytes)) {
      const FactorCost cost = costOf(task, *analysis);
      return {Teuchos::null, task.limits.allow(cost) ? std::nullopt : std::optional(cost)};
    }
    const auto factors = Teuchos::rcp(
        new MumpsFactors<Scalar, MV>(task.A.getRowMap(), analysis->lu, analysis->precision));
    if (factors->isSinglePrecision() && !task.isRefinedBy(*factors)) return {};
    task.keep(std::move(analysis));
    return {factors};
  }

  // Rows of these sizes leave room in single precision for a right-hand side and its solution.
  static bool mayUseSingle(const Task& task) {
    const auto bounds = [&] {
      const auto scales = task.rowScales.getLocalViewDevice(Tpetra::Access::ReadOnly);
      return overRanks(
          task.comm(),
          reduceRows<typename MV::device_type>(
              rowCount(scales), BoundWeights<NativeScalar<MV>>{
                                    reinterpret_cast<const NativeScalar<MV>*>(scales.data())}));
    }();
    constexpr double widest = 1e16;
    return task.use.flexible &&
           std::max({bounds.max[0], bounds.max[1], bounds.max[0] * bounds.max[1]}) <= widest;
  }

  static Entries entriesOf(const Task& task) {
    Entries entries;
    EntryPattern& pattern = entries.pattern;
    pattern.order = static_cast<int>(task.A.getGlobalNumRows() / parts);
    pattern.symmetric = task.sparsity.symmetric;
    collectively(task.comm(), [&] {
      const MirroredRows<Scalar, MV> rows(task.A);
      for (Index i = 0; i < rows.count(); ++i)
        pattern.ownRows.push_back(static_cast<int>(rows.number(i)) + 1);
      // A diagonal entry is listed even if it is zero, so that no row is empty.
      const auto forEachEntry = [&](const auto& take) {
        for (Index i = 0; i < rows.count(); ++i) {
          const int row = pattern.ownRows[i];
          Scalar diagonal{};
          rows.along(i, [&](std::int64_t number, const Scalar& value) {
            const auto column = static_cast<int>(number) + 1;
            if (column == row) {
              diagonal += value;
            } else if (abs1(value) > 0 && (column < row || !pattern.symmetric)) {
              take(row, column, value);
            }
          });
          take(row, row, diagonal);
        }
      };
      std::size_t count = 0;
      forEachEntry([&](int /*row*/, int /*column*/, const Scalar& /*value*/) { ++count; });
      pattern.rows.reserve(count);
      pattern.columns.reserve(count);
      entries.values.reserve(count);
      forEachEntry([&](int row, int column, const Scalar& value) {
        pattern.rows.push_back(row);
        pattern.columns.push_back(column);
        entries.values.push_back(value);
      });
    });
    return entries;
  }
};

}  // namespace TwoGrid::detail
