#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/mumps/Metis.hpp"
#include "TwoGrid/direct/mumps/MumpsFactors.hpp"
#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/linalg/tpetra/MirroredRows.hpp"

// Chooses how MUMPS factors a matrix. A first analysis, by minimum fill, is quick and shows the
// cost. Where that is high, as in 3-D, nested dissection and single precision are worth their own
// costs.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class MumpsSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "MUMPS"; }
  bool analyses() const override { return true; }

  std::optional<FactorCost> cost(const Sparsity& sparsity) const override {
    return haveMumps() ? std::optional(mumpsCost(sparsity)) : std::nullopt;
  }

  FactorAttempt<MV> factor(const CrsMatrixOf<MV>& A, const Sparsity& sparsity,
                           const FactorLimits& limits) const override {
    const auto& comm = *A.getComm();
    const Entries entries = entriesOf(A);
    auto lu = MumpsLu<Scalar>::analyse(comm, entries.pattern, Precision::Double, nullptr);
    const FactorCost first = lu->cost();
    if (first.time > mostGain * limits.time || first.bytes > mostGain * limits.bytes)
      return {Teuchos::null, first};
    const bool heavy = first.flops > heavyFlopsPerEntry * sparsity.entries;
    if (!heavy && limits.allow(first))
      return finish(A, std::move(lu), entries, Precision::Double, limits);

    lu.reset();
    limits.checkpoint();
    const auto positions = orderByMetis(comm, entries.pattern);
    const auto attempt = [&](Precision precision) {
      limits.checkpoint();
      return finish(A,
                    MumpsLu<Scalar>::analyse(comm, entries.pattern, precision,
                                             positions ? &*positions : nullptr),
                    entries, precision, limits);
    };
    if (entries.fitSinglePrecision) {
      FactorAttempt<MV> single = attempt(Precision::Single);
      if (single.overLimits || (!single.factors.is_null() && refines(*single.factors, A)))
        return single;
    }
    return attempt(Precision::Double);
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // METIS and the outer iterations that single precision needs cost about as much as half of this.
  static constexpr double heavyFlopsPerEntry = 4e4;
  // The most that the two together are expected to save.
  static constexpr double mostGain = 10;

  struct Entries {
    EntryPattern pattern;
    std::vector<Scalar> values;
    bool fitSinglePrecision = true;
  };

  static FactorAttempt<MV> finish(const CrsMatrixOf<MV>& A, std::unique_ptr<MumpsLu<Scalar>> lu,
                                  const Entries& entries, Precision precision,
                                  const FactorLimits& limits) {
    limits.checkpoint();
    if (limits.allow(lu->cost()) && lu->factor(entries.values, limits.bytes))
      return {Teuchos::rcp(new MumpsFactors<Scalar, MV>(A.getRowMap(), std::move(lu), precision))};
    return {Teuchos::null, limits.allow(lu->cost()) ? std::nullopt : std::optional(lu->cost())};
  }

  // Real, and the same on any number of ranks.
  static VectorOf<MV> randomVector(const CrsMatrixOf<MV>& A) {
    VectorOf<MV> x(A.getRowMap(), false);
    const auto numbers = numbersOf(*A.getRowMap());
    const auto view = x.getLocalViewDevice(Tpetra::Access::OverwriteAll);
    parallelFor<typename MV::device_type>(
        rowCount(numbers),
        FillRandom<NativeScalar<MV>>{view.data(), numbers.data(), rowCount(numbers), 0, true});
    Kokkos::fence();
    return x;
  }

  // Whether each step of iterative refinement gains two digits. One step would not show a single
  // mode that the factors have lost, since a random error has so little of it.
  static bool refines(const Factors<MV>& factors, const CrsMatrixOf<MV>& A) {
    VectorOf<MV> x = randomVector(A);
    VectorOf<MV> b(A.getRowMap(), false);
    double error = x.norm2();
    for (const double enough = 1e-7 * error; error > enough;) {
      A.apply(x, b);
      factors.apply(b, x, Teuchos::NO_TRANS, -1, 1);
      const double before = std::exchange(error, x.norm2());
      if (!(error <= 1e-2 * before)) return false;
    }
    return true;
  }

  // Whether A = A^T to rounding in every row: for a real x, A x is then the conjugate of A^H x.
  static bool isSymmetric(const CrsMatrixOf<MV>& A, const std::vector<double>& rowScales) {
    VectorOf<MV> x = randomVector(A);
    if (parts == 2) {
      const auto entries = x.getDataNonConst();
      for (Index i = 1; i < entries.size(); i += 2) entries[i] = 0;
    }
    MV images(A.getRowMap(), 2, false);
    A.apply(x, *images.getVectorNonConst(0));
    A.apply(x, *images.getVectorNonConst(1), Teuchos::CONJ_TRANS);
    const auto plain = images.getData(0);
    const auto adjoint = images.getData(1);
    const auto at = [](const auto& column, std::size_t i) {
      return reinterpret_cast<const Scalar*>(column.getRawPtr())[i];
    };
    constexpr double rounding = 1e-13;
    bool symmetric = true;
    for (std::size_t i = 0; symmetric && i < rowScales.size(); ++i) {
      const double difference = abs1(at(plain, i) - conjugate(at(adjoint, i)));
      symmetric = difference == 0 || (rowScales[i] > 0 && rowScales[i] * difference <= rounding);
    }
    return onAllRanks(*A.getComm(), symmetric);
  }

  // Rows of these sizes leave room in single precision for a right-hand side and its solution.
  static bool fitSinglePrecision(const Teuchos::Comm<int>& comm,
                                 const std::vector<double>& rowScales) {
    Reduction<2, 1> bounds{};
    for (const double scale : rowScales) {
      bounds.updateMax(0, scale);
      bounds.updateMax(1, inverseOrZero(scale));
    }
    bounds = overRanks(comm, bounds);
    constexpr double widest = 1e16;
    return std::max({bounds.max[0], bounds.max[1], bounds.max[0] * bounds.max[1]}) <= widest;
  }

  static Entries entriesOf(const CrsMatrixOf<MV>& A) {
    const auto& comm = *A.getComm();
    Entries entries;
    EntryPattern& pattern = entries.pattern;
    pattern.order = static_cast<int>(A.getGlobalNumRows() / parts);
    std::vector<double> rowScales;
    collectively(comm, [&] {
      const MirroredRows<Scalar, MV> rows(A);
      for (Index i = 0; i < rows.count(); ++i) {
        pattern.ownRows.push_back(static_cast<int>(rows.number(i)) + 1);
        rowScales.push_back(rows.scale(i));
      }
    });
    pattern.symmetric = isSymmetric(A, rowScales);
    entries.fitSinglePrecision = fitSinglePrecision(comm, rowScales);
    collectively(comm, [&] {
      const MirroredRows<Scalar, MV> rows(A);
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
