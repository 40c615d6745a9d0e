#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/band/BandLu.hpp"
#include "TwoGrid/tpetra/HostAssembly.hpp"
#include "TwoGrid/tpetra/MirroredRows.hpp"
#include "TwoGrid/tpetra/RankZero.hpp"

namespace TwoGrid::detail {

// An order of a grid's unknowns that keeps the band narrow: the longest direction runs slowest. If
// that is periodic, its planes are taken from the two ends in turn, so that the wrap-around stays
// near the diagonal.
class BandOrder {
 public:
  BandOrder(const GridShape& grid, const std::array<bool, directions>& periodic)
      : grid_(grid), sorted_(grid) {
    std::stable_sort(order_.begin(), order_.end(),
                     [&](int a, int b) { return grid.size[a] < grid.size[b]; });
    for (int d = 0; d < directions; ++d) sorted_.size[d] = grid.size[order_[d]];
    folded_ = periodic[order_.back()];
  }

  int operator()(std::int64_t number) const {
    const GridIndex place = grid_.indexOf(number);
    GridIndex moved{{place.at[order_[0]], place.at[order_[1]], place.at[order_[2]]},
                    place.component};
    int& slowest = moved.at[directions - 1];
    if (folded_) slowest = std::min(2 * slowest, 2 * (sorted_.size[directions - 1] - slowest) - 1);
    return static_cast<int>(sorted_.numberOf(moved));
  }

 private:
  GridShape grid_, sorted_;
  std::array<int, directions> order_{0, 1, 2};
  bool folded_;
};

// A^-1 by a band LU on rank 0, in Scalar arithmetic.
template <class Scalar, class MV>
class BandFactors final : public RedistributedFactors<MV> {
 public:
  // It does not factor a band that would take more than `maxBytes`.
  BandFactors(const CrsMatrixOf<MV>& A, const BandOrder& order, double maxBytes)
      : RedistributedFactors<MV>(A) {
    const auto gathered = gatheredOnRankZero(A, this->distribute(allOnRankZero(*A.getRowMap())));
    collectively(*A.getComm(), [&] {
      if (this->onRankZero()) factor(*gathered, order, maxBytes);
    });
    factored_ = onAllRanks(*A.getComm(), !this->onRankZero() || lu_);
  }

  bool factored() const { return factored_; }
  double localBytes() const override { return lu_ ? lu_->bytes() : 0; }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  void factor(const CrsMatrixOf<MV>& A, const BandOrder& order, double maxBytes) {
    const auto n = static_cast<int>(A.getGlobalNumRows() / parts);
    const MirroredRows<Scalar, MV> rows(A);
    positions_.resize(n);
    scales_.resize(n);
    forEachRow([&](Index i) { positions_[i] = order(i); });
    std::vector<int> widths(n);
    forEachRow([&](Index i) {
      scales_[i] = rows.scale(i);
      rows.along(i, [&](std::int64_t column, const Scalar& /*value*/) {
        widths[i] = std::max(widths[i], std::abs(positions_[column] - positions_[i]));
      });
    });
    const int halfWidth = *std::max_element(widths.begin(), widths.end());
    if (BandLu<Scalar>::bytes(n, halfWidth) > maxBytes) return;
    BandLu<Scalar>& lu = lu_.emplace(n, halfWidth);
    forEachRow([&](Index i) {
      rows.along(i, [&](std::int64_t column, const Scalar& value) {
        lu(positions_[i], positions_[column]) += scales_[i] * value;
      });
    });
    lu.factor();
  }

  void solve(const MV& B, MV& X, bool transposed) const override {
    X.assign(B);
    if (this->onRankZero()) deferringErrors([&] { solveWhole(X, transposed); });
  }

  void solveWhole(MV& B, bool transposed) const {
    const auto view = B.getLocalViewHost(Tpetra::Access::ReadWrite);
    const auto n = static_cast<int>(positions_.size());
    const auto at = [&](Index i, int j) -> Scalar& {
      return *reinterpret_cast<Scalar*>(&view(i * parts, j));
    };
    DenseMatrix<Scalar> ordered(n, columnCount(view));
    forEachRow([&](Index i) {
      for (int j = 0; j < ordered.columns(); ++j)
        ordered(positions_[i], j) =
            (transposed ? 1 : scales_[i]) * forTranspose<parts>(transposed, at(i, j));
    });
    transposed ? lu_->solveTransposed(ordered.data(), n, ordered.columns())
               : lu_->solve(ordered.data(), n, ordered.columns());
    forEachRow([&](Index i) {
      for (int j = 0; j < ordered.columns(); ++j)
        at(i, j) = (transposed ? scales_[i] : 1) *
                   forTranspose<parts>(transposed, ordered(positions_[i], j));
    });
  }

  template <class Work>
  void forEachRow(const Work& work) const {
    onHostThreads(static_cast<Index>(positions_.size()), [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) work(i);
    });
  }

  std::vector<int> positions_;
  std::vector<double> scales_;
  std::optional<BandLu<Scalar>> lu_;
  bool factored_ = false;
};

// The fastest where the band is narrow. It may exchange any rows, so it is a fallback too.
template <class Scalar, class MV>
class BandSolver final : public DirectSolver<Scalar, MV> {
 public:
  const char* name() const override { return "band LU"; }

  std::optional<FactorCost> cost(const Sparsity& sparsity, const FactorUse& use) const override {
    FactorCost cost = bandCost(sparsity.extent(), sparsity.complex);
    // Each column of a solve is a call to the BLAS.
    const double solve = cost.bytes / nominal::bytesPerSecond + 4e-8 * sparsity.unknowns;
    cost.time += timeOfSolutions(sparsity, use, solve, false);
    return cost;
  }

  FactorAttempt<MV> factor(FactorTask<Scalar, MV>& task) const override {
    const StencilExtent extent = task.sparsity.extent();
    const auto factors = Teuchos::rcp(
        new BandFactors<Scalar, MV>(task.A, {extent.grid, extent.periodic}, task.limits.bytes));
    return {factors->factored() ? factors : Teuchos::null};
  }
};

}  // namespace TwoGrid::detail
