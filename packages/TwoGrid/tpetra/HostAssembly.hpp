#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/tpetra/Assembly.hpp"

// For matrices that begin or end on the host: files, model problems and small dense blocks.
namespace TwoGrid::detail {

// Calls work(begin, end) on runs of rows, shared among the host's threads.
template <class Work>
void onHostThreads(Index rows, const Work& work) {
  constexpr Index run = 1024;
  Kokkos::parallel_for(
      "TwoGrid::hostRows",
      Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::IndexType<Index>>(
          0, (rows + run - 1) / run),
      [&](Index k) { work(k * run, std::min(rows, (k + 1) * run)); });
  Kokkos::DefaultHostExecutionSpace().fence();
}

// The entries of one row, with columns counted from zero. Repeated columns add up.
template <class MV>
struct RowEntries {
  std::vector<typename MV::global_ordinal_type> columns;
  std::vector<typename MV::scalar_type> values;

  void add(std::int64_t column, const typename MV::scalar_type& value) {
    columns.push_back(column);
    values.push_back(value);
  }

  // Device assembly sorts by insertion, which suits only short or sorted rows, and it allocates
  // storage for repeated columns. So an unsorted row is sorted if long, and merged if short.
  void tidy() {
    constexpr std::size_t shortRow = 64;
    if (std::is_sorted(columns.begin(), columns.end())) return;
    if (columns.size() <= shortRow) return addUpRepeats();
    std::vector<std::size_t> order(columns.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](auto a, auto b) { return columns[a] < columns[b]; });
    RowEntries sorted;
    for (const std::size_t k : order) sorted.add(columns[k], values[k]);
    *this = std::move(sorted);
  }

  void addUpRepeats() {
    std::size_t kept = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      std::size_t same = 0;
      while (same < kept && columns[same] != columns[k]) ++same;
      columns[same] = columns[k];
      values[same] = same < kept ? values[same] + values[k] : values[k];
      kept = std::max(kept, same + 1);
    }
    columns.resize(kept);
    values.resize(kept);
  }

  // This row's half of the block [a -b; b a] that stands for a + ib in the complex `column`.
  void addInterleaved(std::int64_t row, std::int64_t column, std::complex<double> value) {
    add(2 * column, row % 2 == 0 ? value.real() : value.imag());
    add(2 * column + 1, row % 2 == 0 ? -value.imag() : value.real());
  }
};

// Reads a matrix's rows on the host, with rows and columns counted from zero as below.
template <class MV>
class HostRows {
 public:
  explicit HostRows(const CrsMatrixOf<MV>& A)
      : rows_(A.getRowMap()), columns_(A.getColMap()), local_(A) {}

  // Calls visit(column, value) for each entry.
  template <class Visit>
  void forEach(std::int64_t row, const Visit& visit) const {
    const auto first = rows_->getMinAllGlobalIndex();
    const auto i = rows_->getLocalElement(row + first);
    for (auto k = local_.starts(i); k < local_.starts(i + 1); ++k) {
      visit(columns_->getGlobalElement(local_.columns(k)) - first,
            static_cast<typename MV::scalar_type>(local_.values(k)));
    }
  }

 private:
  Teuchos::RCP<const MapOf<MV>> rows_, columns_;
  HostEntries<MV> local_;
};

// The matrix whose row i, counted from zero, is what fillRow(i, entries) adds. Each row is asked
// for twice, first for its length, and several may be asked for at once.
template <class MV, class FillRow>
Teuchos::RCP<CrsMatrixOf<MV>> assemble(const Teuchos::RCP<const MapOf<MV>>& range,
                                       const Teuchos::RCP<const MapOf<MV>>& domain,
                                       const FillRow& fillRow) {
  using Device = typename MV::device_type;
  const auto numbers = onHost(numbersOf(*range));
  const auto forEachRow = [&](const auto& use) {
    onHostThreads(rowCount(numbers), [&](Index begin, Index end) {
      RowEntries<MV> entries;
      for (Index i = begin; i < end; ++i) {
        entries.columns.clear();
        entries.values.clear();
        fillRow(numbers(i), entries);
        entries.tidy();
        use(i, entries);
      }
    });
  };
  const Kokkos::View<Index*, Kokkos::HostSpace> starts("TwoGrid::starts", numbers.size() + 1);
  forEachRow(
      [&](Index i, const auto& row) { starts(i + 1) = static_cast<Index>(row.columns.size()); });
  const Index count = accumulate(starts);
  const auto columns =
      uninitialised<Kokkos::View<std::int64_t*, Kokkos::HostSpace>>("columns", count);
  const auto values =
      uninitialised<Kokkos::View<NativeScalar<MV>*, Kokkos::HostSpace>>("values", count);
  forEachRow([&](Index i, const auto& row) {
    std::copy(row.columns.begin(), row.columns.end(), columns.data() + starts(i));
    std::copy(row.values.begin(), row.values.end(), values.data() + starts(i));
  });
  const auto moved = [](const auto& view) {
    return Kokkos::create_mirror_view_and_copy(typename Device::memory_space(), view);
  };
  return assembleOnDevice<MV>(
      range, domain,
      ListedRows<NativeScalar<MV>>{moved(starts).data(), moved(columns).data(),
                                   moved(values).data()});
}

}  // namespace TwoGrid::detail
