#pragma once

#include <Kokkos_Core.hpp>

#include <optional>

#include "TwoGrid_SlicedMatrix.hpp"

// Converts rows of a sparse matrix to a SlicedMatrix, on the device.
//
// `Rows` describes the source: begin(row) and end(row) bound the positions of a row's entries, and
// column(position) and value(position) read one. Entries may be unsorted or repeated, and
// are in two parts each unless Rows::whole.
namespace TwoGrid::detail {

template <class Rows>
class SliceReader {
 public:
  KOKKOS_FUNCTION SliceReader(const Rows& rows, Index rowCount, Index slice) : rows_(rows) {
    for (int lane = 0; lane < sliceHeight; ++lane) {
      const Index row = slice * sliceHeight + lane;
      next_[lane] = row < rowCount ? rows.begin(row) : 0;
      end_[lane] = row < rowCount ? rows.end(row) : 0;
    }
  }

  KOKKOS_FUNCTION bool done() const {
    for (int lane = 0; lane < sliceHeight; ++lane) {
      if (!done(lane)) return false;
    }
    return true;
  }

  KOKKOS_FUNCTION bool done(int lane) const { return next_[lane] == end_[lane]; }
  KOKKOS_FUNCTION int column(int lane) const { return rows_.column(next_[lane]); }

  // The leftmost diagonal that a row's next entry lies on, as its column in the slice's first row.
  KOKKOS_FUNCTION int nextDiagonal() const {
    int first = 0;
    bool found = false;
    for (int lane = 0; lane < sliceHeight; ++lane) {
      if (done(lane) || (found && column(lane) - lane >= first)) continue;
      first = column(lane) - lane;
      found = true;
    }
    return first;
  }

  // Consumes the row's next entries if they are in this column, and returns their sum.
  KOKKOS_FUNCTION auto take(int lane, int wanted) {
    decltype(rows_.value(0)) sum{};
    for (; !done(lane) && column(lane) == wanted; ++next_[lane]) sum += rows_.value(next_[lane]);
    return sum;
  }

 private:
  const Rows& rows_;
  Index next_[sliceHeight]{};
  Index end_[sliceHeight]{};
};

template <class Scalar, class Rows>
struct Slicer {
  Rows rows;
  Index rowCount;
  int ownedColumns;
  SliceStart* starts;
  bool* regular;

  // The usual slice of a grid's matrix, whose rows are each the one before, moved along by one.
  // Returns its diagonals, or -1 for any other.
  KOKKOS_FUNCTION Index regularDiagonals(Index slice) const {
    const Index row = slice * sliceHeight;
    if (!Rows::whole || row + sliceHeight > rowCount) return -1;
    const Index first = rows.begin(row);
    const Index length = rows.end(row) - first;
    for (int lane = 1; lane < sliceHeight; ++lane) {
      if (rows.end(row + lane) != first + (lane + 1) * length) return -1;
    }
    for (Index k = first; k < first + length; ++k) {
      const int column = rows.column(k);
      bool aligned = column + sliceHeight <= ownedColumns;
      for (int lane = 1; lane < sliceHeight; ++lane) {
        aligned = aligned && rows.column(k + lane * length) == column + lane;
      }
      if (!aligned) return -1;
    }
    return length;
  }

  KOKKOS_FUNCTION void copyRegular(Index slice, Index length, Scalar* values, int* indices) const {
    const Index first = rows.begin(slice * sliceHeight);
    for (Index s = 0; s < length; ++s) {
      indices[s] = rows.column(first + s);
      for (int lane = 0; lane < sliceHeight; ++lane) {
        values[s * sliceHeight + lane] = rows.value(first + lane * length + s);
      }
    }
  }

  // Reads the slice as diagonals, storing them if there is somewhere to. Returns their count, or
  // -1 if one leaves the owned columns or they are more than `most`.
  KOKKOS_FUNCTION Index asDiagonals(Index slice, Index most, Scalar* values, int* indices) const {
    SliceReader<Rows> reader(rows, rowCount, slice);
    Index slots = 0;
    for (; !reader.done(); ++slots) {
      const int first = reader.nextDiagonal();
      if (slots == most || first < 0 || first + sliceHeight > ownedColumns) return -1;
      for (int lane = 0; lane < sliceHeight; ++lane) {
        const Scalar value = reader.take(lane, first + lane);
        if (values != nullptr) values[slots * sliceHeight + lane] = value;
      }
      if (indices != nullptr) indices[slots] = first;
    }
    return slots;
  }

  // Likewise as padded rows. Padding is a zero in column 0, which a slice with rows always has.
  KOKKOS_FUNCTION Index asPaddedRows(Index slice, Scalar* values, int* indices) const {
    SliceReader<Rows> reader(rows, rowCount, slice);
    Index slots = 0;
    for (; !reader.done(); ++slots) {
      for (int lane = 0; lane < sliceHeight; ++lane) {
        const int column = reader.done(lane) ? 0 : reader.column(lane);
        const Scalar value = reader.take(lane, column);
        if (values == nullptr) continue;
        values[slots * sliceHeight + lane] = value;
        indices[slots * sliceHeight + lane] = column;
      }
    }
    return slots;
  }
};

template <class Scalar, class Rows>
struct MeasureSlices {
  static constexpr const char* name = "measureSlices";
  Slicer<Scalar, Rows> slicer;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    const Index regular = slicer.regularDiagonals(slice);
    slicer.regular[slice] = regular >= 0;
    slicer.starts[slice + 1] = {regular, regular};
    if (regular >= 0) return;
    const Index padded = slicer.asPaddedRows(slice, nullptr, nullptr);
    // A gathered slot moves half as many bytes again, and costs more to load.
    const Index diagonals = slicer.asDiagonals(slice, 2 * padded, nullptr, nullptr);
    slicer.starts[slice + 1] = diagonals >= 0 ? SliceStart{diagonals, diagonals}
                                              : SliceStart{padded, padded * sliceHeight};
  }
};

template <Index SliceStart::*Field>
struct AccumulateStarts {
  static constexpr const char* name = "accumulateStarts";
  using value_type = Index;
  SliceStart* starts;

  KOKKOS_FUNCTION void operator()(Index slice, Index& sum, bool isFinal) const {
    sum += starts[slice].*Field;
    if (isFinal) starts[slice].*Field = sum;
  }
};

template <class Scalar, class Rows>
struct FillSlices {
  static constexpr const char* name = "fillSlices";
  Slicer<Scalar, Rows> slicer;
  Scalar* values;
  int* indices;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    const SliceStart start = slicer.starts[slice];
    const SliceStart end = slicer.starts[slice + 1];
    const Index slots = end.slot - start.slot;
    if (slicer.regular[slice]) {
      slicer.copyRegular(slice, slots, values + start.slot * sliceHeight, indices + start.index);
    } else if (end.index - start.index == slots) {
      slicer.asDiagonals(slice, slots, values + start.slot * sliceHeight, indices + start.index);
    } else {
      slicer.asPaddedRows(slice, values + start.slot * sliceHeight, indices + start.index);
    }
  }
};

// Slices `rows` rows, or gives nothing if that would store more than `mostValues` values.
template <class Scalar, class Device, class Rows>
std::optional<SlicedMatrix<Scalar, Device>> slice(const Rows& source, Index rows, int ownedColumns,
                                                  Index mostValues) {
  const Index slices = paddedRows(rows) / sliceHeight;
  SlicedMatrix<Scalar, Device> A;
  A.ownedColumns = ownedColumns;
  A.starts = decltype(A.starts)("TwoGrid::sliceStarts", slices + 1);
  const auto regular = uninitialised<Kokkos::View<bool*, Device>>("regularSlices", slices);
  const Slicer<Scalar, Rows> slicer{source, rows, ownedColumns, A.starts.data(), regular.data()};
  launch<Device>(slices, MeasureSlices<Scalar, Rows>{slicer});
  const Index slots =
      scan<Device>(slices + 1, AccumulateStarts<&SliceStart::slot>{A.starts.data()});
  const Index indices =
      scan<Device>(slices + 1, AccumulateStarts<&SliceStart::index>{A.starts.data()});
  if (slots * sliceHeight > mostValues) return std::nullopt;
  A.values = uninitialised<decltype(A.values)>("sliceValues", slots * sliceHeight);
  A.indices = uninitialised<decltype(A.indices)>("sliceIndices", indices);
  launch<Device>(slices, FillSlices<Scalar, Rows>{slicer, A.values.data(), A.indices.data()});
  return A;
}

}  // namespace TwoGrid::detail
