#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/mumps/MumpsFactors.hpp"
#include "TwoGrid/kernels/sparse/EquilibrationKernels.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

// Chooses how MUMPS factors a matrix: in the task's order, and in single precision where the
// factorisation is heavy enough to repay the further iterations.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MumpsSolver final : public DirectSolver<Scalar, MV> {
 public:
  using Task = FactorTask<Scalar, MV>;

  const char* name() const override { return "MUMPS"; }
  bool needsOrdering() const override { return true; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    if (!haveMumps()) return std::nullopt;
    const FactorCost exact = mumpsCost(false, fillOf(sparsity), sparsity, use);
    const FactorCost single = mumpsCost(true, fillOf(sparsity), sparsity, use);
    return withOrdering(use.flexible && isWorthRounding(single, exact) ? single : exact, sparsity);
  }

  FactorAttempt<MV> factor(Task& task) const override {
    task.order();
    const Entries entries = entriesOf(task);
    if (const auto* kept = std::any_cast<Analysis>(&task.kept().own)) {
      if (kept->precision == Precision::Double || mayUseSingle(task)) {
        FactorAttempt<MV> again = finish(task, entries, *kept);
        if (!again.factors.is_null()) return again;
      }
    }
    task.kept().own.reset();
    std::vector<int> steps;
    collectively(task.comm(), [&] {
      if (task.kept().ordering) steps = task.kept().ordering->steps();
    });
    const auto factorIn = [&](Precision precision) {
      task.limits.checkpoint();
      return finish(task, entries,
                    {MumpsLu<Scalar>::analyse(task.comm(), entries.pattern, precision,
                                              task.kept().summary ? &steps : nullptr),
                     precision});
    };
    const FactorCost expected = *cost(task.sparsity, task.use);
    if (expected.singlePrecision && mayUseSingle(task)) {
      FactorAttempt<MV> single =
          factorIn(expected.flops > flopsToCompress ? Precision::LowRank : Precision::Single);
      if (single.overLimits || !single.factors.is_null()) return single;
    }
    return factorIn(Precision::Double);
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // Smaller fronts compress too little to repay the extra iterations.
  static constexpr double flopsToCompress = 2e12;

  struct Entries {
    EntryPattern pattern;
    std::vector<Scalar> values;
  };

  struct Analysis {
    std::shared_ptr<MumpsLu<Scalar>> lu;
    Precision precision;
  };

  static FactorAttempt<MV> finish(const Task& task, const Entries& entries,
                                  const Analysis& analysis) {
    task.limits.checkpoint();
    MumpsLu<Scalar>& lu = *analysis.lu;
    if (!lu.factor(entries.pattern, entries.values, task.limits.bytes)) {
      if (lu.bytes() <= task.limits.bytes) return {};
      return {Teuchos::null, FactorCost{0, lu.bytes()}};
    }
    const auto factors = Teuchos::rcp(
        new MumpsFactors<Scalar, MV>(task.A.getRowMap(), analysis.lu, analysis.precision));
    if (factors->isSinglePrecision() && !task.isRefinedBy(*factors)) return {};
    task.kept().own = Analysis(analysis);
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
      const MirroredRows<Scalar, MV>& rows = task.rows();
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
