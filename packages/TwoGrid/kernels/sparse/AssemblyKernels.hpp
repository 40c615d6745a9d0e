#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Builds compressed rows on the device from a "source": source(i, number, add) calls add(column,
// value) for each entry of local row i. `number` and `column` are global indices counted from zero.
// Repeated columns add up.
namespace TwoGrid::detail {

// A complex source as real rows: a + ib becomes the block [a -b; b a]. A zero b is not stored,
// since many wave problems are real but for their boundaries. It gives only the even rows, and the
// kernels make each odd one from that.
template <class Source>
struct InterleavedRows {
  Source source;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    source(i / 2, number / 2, [&](std::int64_t column, const Complex& value) {
      add(2 * column, value.real());
      if (value.imag() != 0) add(2 * column + 1, -value.imag());
    });
  }
};

// How many rows a work item of the kernels below takes.
template <class Source>
inline constexpr int rowsAtOnce = 1;
template <class Source>
inline constexpr int rowsAtOnce<InterleavedRows<Source>> = 2;

// Finds where a column is in a map, or gives -1.
template <class LocalMap>
struct ColumnFinder {
  LocalMap map;
  std::int64_t first;

  KOKKOS_FUNCTION int operator()(std::int64_t column) const {
    return map.getLocalElement(column + first);
  }
};

// Keeps a row sorted as it grows. It is quickest when columns come nearly in order.
template <class Scalar>
struct SortedRow {
  int* columns;
  Scalar* values;
  int length = 0;

  KOKKOS_FORCEINLINE_FUNCTION void add(int column, const Scalar& value) {
    int k = length;
    while (k > 0 && columns[k - 1] > column) --k;
    if (k > 0 && columns[k - 1] == column) {
      values[k - 1] += value;
      return;
    }
    for (int later = length++; later > k; --later) {
      columns[later] = columns[later - 1];
      values[later] = values[later - 1];
    }
    columns[k] = column;
    values[k] = value;
  }
};

template <class Entry, class Offset>
struct CompressedRows {
  Offset* starts;
  int* columns;
  Entry* values;
};

template <class Source, class LocalMap, class Offset>
struct CountEntries {
  static constexpr const char* name = "countEntries";
  Source source;
  const std::int64_t* numbers;
  ColumnFinder<LocalMap> owned;
  bool alone;  // one rank owns every column
  Offset* entries;
  Index* remotes;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = item * rowsAtOnce<Source>;
    Offset count = 0;
    Index remote = 0;
    source(i, numbers[i], [&](std::int64_t column, const auto& /*value*/) {
      ++count;
      if (!alone && owned(column) < 0) ++remote;
    });
    for (int k = 1; k <= rowsAtOnce<Source>; ++k) {
      entries[i + k] = count;
      remotes[i + k] = remote;
    }
  }
};

// Rows as they are filled. Ghost columns get their local indices only when all are known. Until
// then their values wait at the end of the row, and their global indices in `remotes`.
template <class Entry, class Offset, int RowsAtOnce>
struct OpenRows {
  CompressedRows<Entry, Offset> rows;
  Offset* lengths;  // of row i at i + 1
  const Index* remoteStarts;
  std::int64_t* remotes;

  KOKKOS_FUNCTION SortedRow<Entry> row(Index i) const {
    return {rows.columns + rows.starts[i], rows.values + rows.starts[i],
            static_cast<int>(lengths[i + 1])};
  }

  KOKKOS_FUNCTION Index ghosts(Index i) const { return remoteStarts[i + 1] - remoteStarts[i]; }
  KOKKOS_FUNCTION Entry* waiting(Index i) const {
    return rows.values + rows.starts[i + 1] - ghosts(i);
  }

  KOKKOS_FUNCTION void close(Index i, const SortedRow<Entry>& filled) const {
    for (int k = 1; k <= RowsAtOnce; ++k) lengths[i + k] = filled.length;
    if constexpr (RowsAtOnce == 2) fillOddRow(row(i + 1), filled);
  }

  KOKKOS_FUNCTION static void fillOddRow(const SortedRow<Entry>& odd,
                                         const SortedRow<Entry>& even) {
    for (int k = 0; k < even.length; ++k) {
      const int column = even.columns[k];
      const Entry real = even.values[k];
      if (k + 1 < even.length && even.columns[k + 1] == column + 1) {
        odd.columns[k] = column;
        odd.values[k] = -even.values[k + 1];
        ++k;
      }
      odd.columns[k] = column + 1;
      odd.values[k] = real;
    }
  }
};

template <class Source, class LocalMap, class Entry, class Offset>
struct FillRows {
  static constexpr const char* name = "fillRows";
  Source source;
  const std::int64_t* numbers;
  ColumnFinder<LocalMap> owned;
  OpenRows<Entry, Offset, rowsAtOnce<Source>> open;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = item * rowsAtOnce<Source>;
    SortedRow<Entry> row = open.row(i);
    Index ghosts = 0;
    source(i, numbers[i], [&](std::int64_t column, const Entry& value) {
      if (const int position = owned(column); position >= 0) return row.add(position, value);
      for (int k = 0; k < rowsAtOnce<Source>; ++k)
        open.remotes[open.remoteStarts[i + k] + ghosts] = column ^ k;
      open.waiting(i)[ghosts++] = value;
    });
    if (ghosts == 0) return open.close(i, row);
    open.lengths[i + 1] = row.length;
  }
};

// Ghost columns are numbered after the owned ones.
template <class LocalMap, class Entry, class Offset, int RowsAtOnce>
struct PlaceGhosts {
  static constexpr const char* name = "placeGhosts";
  OpenRows<Entry, Offset, RowsAtOnce> open;
  ColumnFinder<LocalMap> ghost;
  int ownedColumns;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = item * RowsAtOnce;
    if (open.ghosts(i) == 0) return;
    SortedRow<Entry> row = open.row(i);
    for (Index k = 0; k < open.ghosts(i); ++k) {
      const Entry value = open.waiting(i)[k];  // the row may grow over it
      row.add(ownedColumns + ghost(open.remotes[open.remoteStarts[i] + k]), value);
    }
    open.close(i, row);
  }
};

// Closes the gaps that repeated columns left.
template <class Entry, class Offset>
struct CompactRows {
  static constexpr const char* name = "compactRows";
  CompressedRows<Entry, Offset> from, to;

  KOKKOS_FUNCTION void operator()(Index i) const {
    for (Offset k = 0; k < to.starts[i + 1] - to.starts[i]; ++k) {
      to.columns[to.starts[i] + k] = from.columns[from.starts[i] + k];
      to.values[to.starts[i] + k] = from.values[from.starts[i] + k];
    }
  }
};

}  // namespace TwoGrid::detail
