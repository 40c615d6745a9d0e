#pragma once

#include <Tpetra_Vector.hpp>

#include <any>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/direct/Factors.hpp"
#include "TwoGrid/direct/ordering/OrderingOfMatrix.hpp"
#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"

// A matrix to be factored, and the trials by which its factors are accepted.
namespace TwoGrid::detail {

// A symbolic analysis, kept for the next matrix with the same nonzero pattern.
struct KeptAnalysis {
  std::uint64_t pattern = 0;                 // a hash of this rank's part
  std::unique_ptr<Ordering> ordering;        // on rank 0
  std::optional<Ordering::Summary> summary;  // on all ranks
  std::string solver;                        // the name of the one that served last
  std::any own;                              // what that one keeps besides
};

// All is collective. A's global indices have no gaps.
template <class Scalar, class MV>
class FactorTask {
 public:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  // The shape may say that A is symmetric only if that holds to rounding in every row.
  FactorTask(const CrsMatrixOf<MV>& matrix, const Sparsity& shape, FactorLimits mostCost,
             const FactorUse& purpose = {}, std::shared_ptr<KeptAnalysis>* keptAnalysis = nullptr)
      : A(matrix),
        sparsity(shape),
        limits(std::move(mostCost)),
        use(purpose),
        rowScales(A.getRowMap(), false),
        kept_(keptAnalysis != nullptr ? *keptAnalysis : nullptr) {
    readRows();
    sparsity.ranks = comm().getSize();
    if (!onAllRanks(comm(), kept_ && kept_->pattern == pattern())) {
      kept_ = std::make_shared<KeptAnalysis>();
      kept_->pattern = pattern();
    }
    if (keptAnalysis != nullptr) *keptAnalysis = kept_;
  }

  const CrsMatrixOf<MV>& A;
  Sparsity sparsity;
  FactorLimits limits;
  FactorUse use;
  VectorOf<MV> rowScales;  // one over each row's 1-norm, or 0 for a zero row

  const Teuchos::Comm<int>& comm() const { return *A.getComm(); }

  // On a GPU, the one copy of A that the host gets.
  const MirroredRows<Scalar, MV>& rows() const { return *rows_; }

  KeptAnalysis& kept() const { return *kept_; }

  // Makes the first stage of the Ordering, and puts in `sparsity` the fill that is to be expected.
  void measureFill() {
    if (!canBeOrdered(sparsity)) return;
    if (!kept_->summary) {
      limits.checkpoint();
      kept_->ordering = orderingOf<Scalar, MV>(A, rows(), sparsity.symmetric);
      shareSummary();
    }
    // A grid's own dissection cannot place constraints, and its fill is known already.
    if (!sparsity.grid) sparsity.zeroOnDiagonal = kept_->summary->needsDelayedPivots;
    const auto timeWith = [&](const Fill& fill) {
      if (!sparsity.grid) sparsity.fill = fill;
      Sparsity offGrid = sparsity;
      offGrid.grid.reset();
      offGrid.fill = fill;
      return fastestFactorisation(offGrid, use, limits.bytes).time;
    };
    const double asItIs = timeWith(kept_->summary->fill);
    worthDissecting_ = timeWith(kept_->summary->ifDissected) < asItIs;
    if (!worthDissecting_) timeWith(kept_->summary->fill);
  }

  // Completes it.
  void order() {
    measureFill();
    if (!kept_->summary) return;
    limits.checkpoint();
    collectively(comm(), [&] {
      if (!kept_->ordering) return;
      if (worthDissecting_) kept_->ordering->dissect();
      kept_->ordering->settle();
    });
    shareSummary();
    measureFill();
  }

  // Whether they solve a system that has a solution, with rounding errors that have not grown much.
  bool isInvertedBy(const Factors<MV>& factors) const {
    VectorOf<MV> x = randomVector();
    VectorOf<MV> b(A.getRowMap(), false);
    A.apply(x, b);
    factors.apply(b, x);
    const auto scaledNorm = [&](VectorOf<MV>& scaled) {
      scaled.elementWiseMultiply(1, rowScales, b, 0);
      return scaled.norm2();
    };
    VectorOf<MV> scaled(A.getRowMap(), false);
    const double before = scaledNorm(scaled);
    A.apply(x, b, Teuchos::NO_TRANS, -1, 1);
    constexpr double stable = 1e-9;
    return scaledNorm(scaled) <= stable * before;
  }

  // Unless the caller judges them: whether iterative refinement with them gains over a digit a step
  // on every mode. A random error has 1 / sqrt(n) of its norm in each, so it goes on until even one
  // slower mode would show.
  bool isRefinedBy(const Factors<MV>& factors) const {
    if (use.untried) return true;
    constexpr double rate = 0.05;
    constexpr int mostSteps = 4;
    VectorOf<MV> x = randomVector();
    VectorOf<MV> b(A.getRowMap(), false);
    // A zero row, as where a lattice reaches past its mesh, has no solution to refine.
    {
      const auto entries = x.getLocalViewHost(Tpetra::Access::ReadWrite);
      const auto scales = rowScales.getLocalViewHost(Tpetra::Access::ReadOnly);
      for (Index i = 0; i < rowCount(entries); ++i) entries(i, 0) *= abs1(scales(i, 0)) > 0 ? 1 : 0;
    }
    double error = x.norm2();
    double slowMode = error / std::sqrt(sparsity.unknowns);
    for (int step = 0; step < mostSteps && error > slowMode; ++step, slowMode *= rate) {
      A.apply(x, b);
      factors.apply(b, x, Teuchos::NO_TRANS, -1, 1);
      const double before = std::exchange(error, x.norm2());
      if (!(error <= rate * before)) return false;
    }
    return true;
  }

 private:
  void shareSummary() {
    std::vector<Ordering::Summary> mine;
    if (kept_->ordering) mine.push_back(kept_->ordering->summary());
    kept_->summary = gatheredOnAll(comm(), mine).front();
  }

  void readRows() {
    collectively(comm(), [&] {
      const auto& rows = rows_.emplace(A);
      const auto scales = rowScales.getLocalViewHost(Tpetra::Access::OverwriteAll);
      for (Index i = 0; i < rows.count(); ++i) {
        double norm = 0;
        std::uint64_t columns = 0;
        rows.along(i, [&](std::int64_t column, const Scalar& value) {
          norm += abs1(value);
          if (abs1(value) > 0) columns = (columns + column + 1) * 0x9e3779b97f4a7c15U;
        });
        std::fill_n(&scales(i * parts, 0), parts, inverseOrZero(norm));
        nonzeros_ = scrambled(nonzeros_ + rows.number(i)) + columns;
      }
    });
  }

  std::uint64_t pattern() const { return nonzeros_ + (sparsity.symmetric ? 1 : 0); }

  // Real, and the same on any number of ranks.
  VectorOf<MV> randomVector() const {
    VectorOf<MV> x(A.getRowMap(), false);
    const auto& map = *A.getRowMap();
    const auto entries = x.getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (int i = 0; i < static_cast<int>(rowCount(entries)); ++i) {
      const auto number = map.getGlobalElement(i) - map.getMinAllGlobalIndex();
      entries(i, 0) = i % parts == 0 ? 2 * randomUniform(0, number) - 1 : 0;
    }
    return x;
  }

  std::optional<MirroredRows<Scalar, MV>> rows_;
  std::shared_ptr<KeptAnalysis> kept_;
  bool worthDissecting_ = false;
  std::uint64_t nonzeros_ = 0;
};

}  // namespace TwoGrid::detail
