#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "TwoGrid/direct/DirectSolver.hpp"
#include "TwoGrid/direct/frontal/FrontalLu.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"

namespace TwoGrid::detail {

// A^-1 by a FrontalLu whose entries are Stored. A's rows are scaled to unit 1-norm first; if it is
// taken as symmetric, rows and columns share that scaling.
template <class Stored, class Scalar, class MV>
class FrontalFactors final : public RedistributedFactors<MV> {
 public:
  // Collective. Any entry that the tree does not allow for must be zero.
  FrontalFactors(const FactorTask<Scalar, MV>& task, const std::shared_ptr<const FrontTree>& tree,
                 bool symmetric)
      : RedistributedFactors<MV>(task.A),
        symmetric_(symmetric),
        scales_(task.rowScales, Teuchos::Copy) {
    const auto& comm = task.comm();
    if (symmetric) {
      const auto scales = scales_.getLocalViewHost(Tpetra::Access::ReadWrite);
      for (Index i = 0; i < rowCount(scales); ++i) scales(i, 0) = std::sqrt(realPart(scales(i, 0)));
    }
    const VectorOf<MV> ofColumns =
        task.sparsity.symmetric ? onColumnMap<MV>(task.A, scales_) : scales_;
    std::vector<FrontEntries<Stored>> entries;
    collectively(comm, [&] { entries.push_back(scaledEntries(task, ofColumns, *tree)); });
    if (comm.getSize() > 1) entries.push_back(entries[0].fromOthers(*tree, comm));
    lu_.emplace(tree, entries, symmetric, comm, task.limits.checkpoint);
    entries.clear();
    placeRows(*tree);
  }

  double localBytes() const override { return lu_->localBytes() + bytesOf(rows_); }
  bool isTooRough() const { return lu_->isTooRough(); }
  bool isSinglePrecision() const override { return isSingle<Stored>; }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  using Sizes = std::array<double, maxBlockSize>;

  // Of a symmetric matrix only the lower triangle is read, as for its ordering.
  FrontEntries<Stored> scaledEntries(const FactorTask<Scalar, MV>& task,
                                     const VectorOf<MV>& columnScales,
                                     const FrontTree& tree) const {
    const MirroredRows<Scalar, MV>& rows = task.rows();
    const bool lowerOnly = task.sparsity.symmetric;
    const auto ofRows = scales_.getLocalViewHost(Tpetra::Access::ReadOnly);
    const auto ofColumns = columnScales.getLocalViewHost(Tpetra::Access::ReadOnly);
    return {tree, [&](const auto& take) {
              for (Index i = 0; i < rows.count(); ++i) {
                const std::int64_t row = rows.number(i);
                const int position = tree.positions[row];
                const double scale = realPart(ofRows(i * parts, 0));
                rows.alongLocal(i, [&](std::int64_t column, const Scalar& value, int local) {
                  if ((lowerOnly && column > row) || abs1(value) == 0) return;
                  const int other = tree.positions[column];
                  const double otherScale = lowerOnly ? realPart(ofColumns(local, 0)) : 1;
                  take({position, other,
                        converted<Stored>(scale * value * (symmetric_ ? otherScale : 1))});
                  if (lowerOnly && !symmetric_ && column < row)
                    take({other, position, converted<Stored>(otherScale * value)});
                });
              }
            }};
  }

  // On one rank the vectors stay as they are. On several they are moved, into order of position.
  void placeRows(const FrontTree& tree) {
    const auto map = this->getDomainMap();
    const auto base = map->getMinAllGlobalIndex();
    const auto [first, count] = tree.positionsOf(map->getComm()->getRank());
    places_.resize(count);
    if (map->getComm()->getSize() == 1) {
      for (int i = 0; i < count; ++i)
        places_[i] = tree.positions[(map->getGlobalElement(i * parts) - base) / parts];
      return;
    }
    std::iota(places_.begin(), places_.end(), 0);
    std::vector<typename MV::global_ordinal_type> indices(Index{count} * parts);
    for (Index k = 0; k < static_cast<Index>(tree.positions.size()); ++k) {
      const Index at = tree.positions[k] - first;
      for (int part = 0; at >= 0 && at < count && part < parts; ++part)
        indices[at * parts + part] = base + k * parts + part;
    }
    const auto& import = this->distribute(mapOfIndices(indices, *map));
    VectorOf<MV> moved(import.getTargetMap(), false);
    moved.doImport(scales_, import, Tpetra::INSERT);
    scales_ = moved;
  }

  void solve(const MV& B, MV& X, bool transposed) const override {
    const auto given = B.getLocalViewHost(Tpetra::Access::ReadOnly);
    const auto solved = X.getLocalViewHost(Tpetra::Access::OverwriteAll);
    inBundles(columnCount(given), [&](int first, int count) {
      solveBundle(bundleOf<Scalar>(columns(given, first, count)),
                  bundleOf<Scalar>(columns(solved, first, count)), transposed);
    });
  }

  void solveBundle(const Bundle<Scalar>& b, const Bundle<Scalar>& x, bool transposed) const {
    const bool scalesB = symmetric_ || !transposed;
    const bool scalesX = symmetric_ || transposed;
    const auto scales = scales_.getLocalViewHost(Tpetra::Access::ReadOnly);
    const auto forEachEntry = [&](const auto& visit) {
      for (Index i = 0; i < static_cast<Index>(places_.size()); ++i) {
        const double scale = realPart(scales(i * parts, 0));
        Stored* const row = rows_.data() + Index{places_[i]} * b.count;
        for (int j = 0; j < b.count; ++j) visit(i, j, scale, row[j]);
      }
    };
    if (rowCount(rows_) < lu_->rows() * b.count)
      rows_ = uninitialised<decltype(rows_)>("rows", lu_->rows() * b.count);
    // Each column is brought into the range of single precision.
    Sizes sizes{};
    Sizes inverses{};
    if (isSingle<Stored>) {
      forEachEntry([&](Index i, int j, double scale, Stored& /*value*/) {
        inverses[j] = std::max(inverses[j], (scalesB ? scale : 1) * abs1(b.columns[j][i]));
      });
      Teuchos::reduceAll<int, double>(*this->getDomainMap()->getComm(), Teuchos::REDUCE_MAX,
                                      b.count, inverses.data(), sizes.data());
    }
    for (int j = 0; j < b.count; ++j)
      inverses[j] = 1 / (sizes[j] = std::isnormal(sizes[j]) ? sizes[j] : 1);

    forEachEntry([&](Index i, int j, double scale, Stored& value) {
      value = converted<Stored>((scalesB ? scale : 1) *
                                forTranspose<parts>(transposed, b.columns[j][i]) * inverses[j]);
    });
    lu_->solve(rows_.data(), b.count, transposed);
    forEachEntry([&](Index i, int j, double scale, Stored& value) {
      x.columns[j][i] = forTranspose<parts>(transposed, converted<Scalar>(value)) * sizes[j] *
                        (scalesX ? scale : 1);
    });
  }

  bool symmetric_;
  VectorOf<MV> scales_;      // of the rows; on the factors' map once they are made
  LargeVector<int> places_;  // of those rows among the FrontalLu's
  std::optional<FrontalLu<Stored>> lu_;
  mutable Kokkos::View<Stored*, Kokkos::HostSpace> rows_;
};

// Collective. Tries the cheapest form first: single precision, then double, and last with row
// exchanges though the matrix is symmetric. Each must pass its trial.
template <class Scalar, class MV>
FactorAttempt<MV> factorByFronts(const FactorTask<Scalar, MV>& task,
                                 const std::shared_ptr<const FrontTree>& tree, const Fill& fill) {
  Sparsity form = task.sparsity;
  form.symmetric = form.symmetric && !form.zeroOnDiagonal;
  const FactorCost preferred = frontalCost(fill, form, task.use);
  const bool single =
      task.use.flexible && (preferred.singlePrecision || preferred.bytes > task.limits.bytes);
  if (single) {
    const FactorCost cost = frontalCostIn(true, fill, form, task.use);
    if (cost.bytes > task.limits.bytes) return {Teuchos::null, cost};
    const auto factors =
        Teuchos::rcp(new FrontalFactors<SingleOf<Scalar>, Scalar, MV>(task, tree, form.symmetric));
    if (onAllRanks(task.comm(), !factors->isTooRough()) && task.isRefinedBy(*factors))
      return {factors};
  }
  for (bool more = true; more; more = std::exchange(form.symmetric, false)) {
    task.limits.checkpoint();
    const FactorCost cost = frontalCostIn(false, fill, form, task.use);
    if (cost.bytes > task.limits.bytes) return {Teuchos::null, cost};
    const auto factors =
        Teuchos::rcp(new FrontalFactors<Scalar, Scalar, MV>(task, tree, form.symmetric));
    if (task.isInvertedBy(*factors)) return {factors};
  }
  return {};
}

}  // namespace TwoGrid::detail
