#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "TwoGrid_BandLu.hpp"
#include "TwoGrid_HostAssembly.hpp"
#include "TwoGrid_MirroredRows.hpp"
#include "TwoGrid_RootInverse.hpp"

namespace TwoGrid::detail {

// An order of a grid's unknowns that keeps the band narrow: the longest direction runs slowest, and
// is folded in two if it is a ring.
class BandOrder {
 public:
  BandOrder(const GridShape& grid, const std::array<bool, directions>& ring)
      : grid_(grid), sorted_(grid) {
    std::stable_sort(order_.begin(), order_.end(),
                     [&](int a, int b) { return grid.size[a] < grid.size[b]; });
    for (int d = 0; d < directions; ++d) sorted_.size[d] = grid.size[order_[d]];
    folded_ = ring[order_.back()];
  }

  int operator()(std::int64_t number) const {
    const Place place = grid_.placeOf(number);
    Place moved{{place.at[order_[0]], place.at[order_[1]], place.at[order_[2]]}, place.component};
    int& slowest = moved.at[directions - 1];
    if (folded_) slowest = std::min(2 * slowest, 2 * (sorted_.size[directions - 1] - slowest) - 1);
    return static_cast<int>(sorted_.numberOf(moved));
  }

 private:
  GridShape grid_, sorted_;
  std::array<int, directions> order_{0, 1, 2};
  bool folded_;
};

// A^-1 by a band LU in Scalar arithmetic, which on the wide stencils of coarse grids is several
// times as fast as KLU2.
template <class Scalar, class MV>
class BandInverse final : public RootInverse<MV> {
 public:
  // It does not factor a band that would take more than `mostBytes`.
  BandInverse(const CrsMatrixOf<MV>& A, const BandOrder& order, double mostBytes)
      : RootInverse<MV>(A.getRowMap()) {
    const auto gathered = this->gather(A);
    collectively(*A.getComm(), [&] {
      if (this->onRoot()) factor(*gathered, order, mostBytes);
    });
    factored_ = onAllRanks(*A.getComm(), !this->onRoot() || lu_);
  }

  bool factored() const { return factored_; }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;

  void factor(const CrsMatrixOf<MV>& A, const BandOrder& order, double mostBytes) {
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
    if (BandLu<Scalar>::bytes(n, halfWidth) > mostBytes) return;
    BandLu<Scalar>& lu = lu_.emplace(n, halfWidth);
    forEachRow([&](Index i) {
      rows.along(i, [&](std::int64_t column, const Scalar& value) {
        lu(positions_[i], positions_[column]) += scales_[i] * value;
      });
    });
    lu.factor();
  }

  void solveOnRoot(MV& B) const override {
    const auto view = B.getLocalViewHost(Tpetra::Access::ReadWrite);
    const auto n = static_cast<int>(positions_.size());
    const auto at = [&](Index i, int j) -> Scalar& {
      return *reinterpret_cast<Scalar*>(&view(i * parts, j));
    };
    Matrix<Scalar> ordered(n, columnCount(view));
    forEachRow([&](Index i) {
      for (int j = 0; j < ordered.columns(); ++j) ordered(positions_[i], j) = scales_[i] * at(i, j);
    });
    lu_->solve(ordered.data(), n, ordered.columns());
    forEachRow([&](Index i) {
      for (int j = 0; j < ordered.columns(); ++j) at(i, j) = ordered(positions_[i], j);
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

}  // namespace TwoGrid::detail
