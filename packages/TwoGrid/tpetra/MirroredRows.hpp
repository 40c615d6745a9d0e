#pragma once

#include <cstdint>

#include "TwoGrid/tpetra/DeviceRows.hpp"

// Host access to a Tpetra matrix's rows, for real or complex unknowns.
namespace TwoGrid::detail {

// As NumberedRows, on the host.
template <class Scalar, class MV>
class MirroredRows {
 public:
  explicit MirroredRows(const CrsMatrixOf<MV>& A)
      : local_(A),
        rowNumbers_(numbersOnHost(*A.getRowMap(), A)),
        columnNumbers_(numbersOnHost(*A.getColMap(), A)),
        rows_{local_.starts.data(), local_.columns.data(), local_.values.data(),
              columnNumbers_.data(),
              countConsecutive<HostDevice>(columnNumbers_.data(), rowCount(columnNumbers_))} {}

  Index count() const { return rowCount(rowNumbers_) / parts; }
  std::int64_t number(Index row) const { return rowNumbers_(row * parts) / parts; }

  // Calls visit(number of the column, value). Two parts of a value that lie side by side come as
  // one.
  template <class Visit>
  void along(Index row, const Visit& visit) const {
    alongLocal(row, [&](std::int64_t column, const Scalar& value, int /*local*/) {
      visit(column, value);
    });
  }

  // The same, with the column's place in the column map for a third argument.
  template <class Visit>
  void alongLocal(Index row, const Visit& visit) const {
    for (Index k = rows_.begin(row), end = rows_.end(row); k < end; ++k) {
      const std::int64_t column = rows_.column(k);
      Scalar value = rows_.value(k);
      if (parts == 2 && k + 1 < end && rows_.column(k + 1) == column) value += rows_.value(++k);
      visit(column, value, rows_.entries[k]);
    }
  }

  // 1 / (the row's 1-norm), or 0 for a zero row.
  double scale(Index row) const {
    double sum = 0;
    along(row, [&](std::int64_t /*column*/, const Scalar& value) { sum += abs1(value); });
    return sum > 0 ? 1 / sum : 0;
  }

 private:
  static constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  using HostDevice = Kokkos::Device<Kokkos::DefaultHostExecutionSpace, Kokkos::HostSpace>;
  using Numbers = Kokkos::View<std::int64_t*, Kokkos::HostSpace>;

  static Numbers numbersOnHost(const MapOf<MV>& map, const CrsMatrixOf<MV>& A) {
    return onHost(numbersOf(map, A.getRowMap()->getMinAllGlobalIndex()));
  }

  HostEntries<MV> local_;
  Numbers rowNumbers_, columnNumbers_;
  typename NumberedRows<Scalar, MV>::Rows rows_;
};

}  // namespace TwoGrid::detail
