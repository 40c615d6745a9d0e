#pragma once

#include <Kokkos_Core.hpp>

#include <optional>

#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

// Converts rows of a sparse matrix to a SlicedMatrix, on the device. One pass chooses each slice's
// format and counts its slots, a prefix sum gives the offsets, and a second pass fills them. With L
// the length of its longest row, a slice is stored by columns if it touches at most L of them, else
// by diagonals if it touches at most 2 L. Otherwise, or if those are too many to list, it is stored
// as sliced ELLPACK. So are all long rows on a GPU, where one thread would take too long to list
// them.
//
// `Rows` describes the source: begin(row) and end(row) bound the positions of a row's entries, and
// column(position) and value(position) read one. Entries may be unsorted or repeated.
namespace TwoGrid::detail {

// The indices of a slice's slots, in order.
struct SlotList {
  int* indices;
  Index size;

  // Where this index is or belongs. The search starts where a sorted row will have it.
  KOKKOS_FORCEINLINE_FUNCTION Index find(int index, Index slot) const {
    if (slot < size && indices[slot] == index) return slot;
    while (slot > 0 && indices[slot - 1] >= index) --slot;
    while (slot < size && indices[slot] < index) ++slot;
    return slot;
  }

  KOKKOS_FUNCTION void insert(int index, Index slot) {
    for (Index later = size++; later > slot; --later) indices[later] = indices[later - 1];
    indices[slot] = index;
  }
};

template <class Scalar, class Rows>
struct Slicer {
  static constexpr int height = sliceHeight<Scalar>;
  // A slice lists its slots in the workspace `lists`, which has one index per this many entries.
  static constexpr Index entriesToAnIndex = 4;
  Rows rows;
  Index rowCount;
  SliceStart* starts;
  int* lists;

  KOKKOS_FUNCTION int rowsIn(Index slice) const {
    return static_cast<int>(larger(0, smaller(height, rowCount - slice * height)));
  }

  KOKKOS_FUNCTION int* listOf(Index slice) const {
    return lists + rows.begin(slice * height) / entriesToAnIndex;
  }

  // Calls visit(slot, position) for a row's entries, where repeated columns share a slot.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION Index inPaddedRow(Index row, const Visit& visit) const {
    Index slot = -1;
    for (Index k = rows.begin(row), end = rows.end(row); k < end; ++k) {
      if (slot < 0 || rows.column(k) != rows.column(k - 1)) ++slot;
      visit(slot, k);
    }
    return slot + 1;
  }

  // The two parts of an interleaved value count once, and either may be left out.
  KOKKOS_FUNCTION Index lengthOf(Index row) const {
    if (Rows::parts == 1) return rows.end(row) - rows.begin(row);
    return inPaddedRow(row, [](Index, Index) {});
  }

  // Lists the slice's diagonals or columns. Returns their count, or -1 if it passes `most`.
  KOKKOS_FUNCTION Index list(Index slice, SliceKind kind, Index most) const {
    const Index first = slice * height;
    const Index entries = rows.end(first + rowsIn(slice) - 1) - rows.begin(first);
    most = smaller(most, entries / entriesToAnIndex);
    SlotList slots{listOf(slice), 0};
    for (int lane = 0; lane < rowsIn(slice); ++lane) {
      const int shift = kind == SliceKind::Diagonals ? lane : 0;
      Index slot = -1;
      for (Index k = rows.begin(first + lane), end = rows.end(first + lane); k < end; ++k) {
        const int index = rows.column(k) - shift;
        slot = slots.find(index, slot + 1);
        if (slot < slots.size && slots.indices[slot] == index) continue;
        if (slots.size == most) return -1;
        slots.insert(index, slot);
      }
    }
    return slots.size;
  }
};

template <class Scalar, class Rows>
struct MeasurePaddedRows {
  static constexpr const char* name = "measurePaddedRows";
  Slicer<Scalar, Rows> slicer;
  int* lengths;

  KOKKOS_FUNCTION void operator()(Index row) const {
    lengths[row] = static_cast<int>(slicer.inPaddedRow(row, [](Index, Index) {}));
  }
};

template <class Scalar, class Rows>
struct MeasureSlices {
  static constexpr const char* name = "measureSlices";
  Slicer<Scalar, Rows> slicer;
  const int* paddedLengths;  // if not null, every slice is to be padded

  KOKKOS_FUNCTION void operator()(Index slice) const {
    constexpr int height = sliceHeight<Scalar>;
    Index longest = 0;
    for (int lane = 0; lane < slicer.rowsIn(slice); ++lane) {
      const Index row = slice * height + lane;
      longest =
          larger(longest, paddedLengths != nullptr ? paddedLengths[row] : slicer.lengthOf(row));
    }
    if (paddedLengths != nullptr)
      return record(slice, SliceKind::PaddedRows, longest, longest * height);
    // An ELLPACK slot also reads an index for each value and must gather x, so diagonals are worth
    // some padding. Listing more than `mostListed` slots would take too long.
    constexpr Index mostListed = 4096;
    if (longest > 0 && (listed(slice, SliceKind::Columns, smaller(longest, mostListed)) ||
                        listed(slice, SliceKind::Diagonals, smaller(2 * longest, mostListed))))
      return;
    Index slots = 0;
    for (int lane = 0; lane < slicer.rowsIn(slice); ++lane)
      slots = larger(slots, slicer.inPaddedRow(slice * height + lane, [](Index, Index) {}));
    record(slice, SliceKind::PaddedRows, slots, slots * height);
  }

  KOKKOS_FUNCTION bool listed(Index slice, SliceKind kind, Index most) const {
    const Index slots = slicer.list(slice, kind, most);
    if (slots >= 0) record(slice, kind, slots, slots);
    return slots >= 0;
  }

  KOKKOS_FUNCTION void record(Index slice, SliceKind kind, Index slots, Index indices) const {
    slicer.starts[slice].kind = kind;
    slicer.starts[slice + 1].slot = slots;
    slicer.starts[slice + 1].index = indices;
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

// Turns the counts in starts[1...] into offsets, and allocates the indices. Returns the number of
// slots.
template <class Scalar, class Device>
Index placeSlices(SlicedMatrix<Scalar, Device>& A) {
  const Index count = rowCount(A.starts);
  A.indices = uninitialised<decltype(A.indices)>(
      "sliceIndices", scan<Device>(count, AccumulateStarts<&SliceStart::index>{A.starts.data()}));
  return scan<Device>(count, AccumulateStarts<&SliceStart::slot>{A.starts.data()});
}

template <class Scalar, class Rows, bool ByRows>
struct FillSlices {
  static constexpr const char* name = "fillSlices";
  static constexpr int height = sliceHeight<Scalar>;
  using Share = SliceShare<Scalar, ByRows>;
  Slicer<Scalar, Rows> slicer;
  SliceValues<Scalar> allValues;
  int* allIndices;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const SliceStart start = slicer.starts[share.slice];
    const Index slots = slicer.starts[share.slice + 1].slot - start.slot;
    const SliceValues<Scalar> values = allValues.from(start.slot);
    int* indices = allIndices + start.index;
    for (Index s = 0; s < slots; ++s) {
      for (int lane = share.first; lane < share.first + Share::lanes; ++lane)
        values(s, lane) = Scalar{};
    }
    if (start.kind == SliceKind::PaddedRows) return fillPadded(share, slots, values, indices);

    const Rows rows = slicer.rows;
    const SlotList list{slicer.listOf(share.slice), slots};
    for (Index s = share.first; s < slots; s += Share::inSlice) indices[s] = list.indices[s];
    for (int lane = share.first;
         lane < smaller(share.first + Share::lanes, slicer.rowsIn(share.slice)); ++lane) {
      const int shift = start.kind == SliceKind::Diagonals ? lane : 0;
      const Index row = share.slice * height + lane;
      Index slot = -1;
      for (Index k = rows.begin(row), end = rows.end(row); k < end; ++k) {
        slot = list.find(rows.column(k) - shift, slot + 1);
        values(slot, lane) += rows.value(k);
      }
    }
  }

  // Padding is a zero in column 0, which a slice with rows always has.
  KOKKOS_FUNCTION void fillPadded(const Share& share, Index slots,
                                  const SliceValues<Scalar>& values, int* indices) const {
    for (Index s = 0; s < slots; ++s) {
      for (int lane = share.first; lane < share.first + Share::lanes; ++lane)
        indices[s * height + lane] = 0;
    }
    for (int lane = share.first;
         lane < smaller(share.first + Share::lanes, slicer.rowsIn(share.slice)); ++lane) {
      slicer.inPaddedRow(share.slice * height + lane, [&](Index slot, Index k) {
        values(slot, lane) += slicer.rows.value(k);
        indices[slot * height + lane] = slicer.rows.column(k);
      });
    }
  }
};

// Slices `rows` rows of a square matrix, whose entries have positions below `entries`. Returns
// nullopt if the rows are so unequal in length that the result would be mostly padding.
template <class Scalar, class Device, bool ByRows = !runsOnHost<Device>, class Rows>
std::optional<SlicedMatrix<Scalar, Device>> slice(const Rows& source, Index rows, Index ghosts,
                                                  Index entries) {
  using RowSlicer = Slicer<Scalar, Rows>;
  const Index slices = paddedRows(rows) / RowSlicer::height;
  SlicedMatrix<Scalar, Device> A;
  A.ownedColumns = static_cast<int>(rows);
  A.columns = static_cast<int>(rows + ghosts);
  A.starts = decltype(A.starts)("TwoGrid::sliceStarts", slices + 1);
  constexpr Index longRow = 32;
  const bool padsAll = ByRows && entries > longRow * Rows::parts * Rows::parts * rows;
  const auto work = uninitialised<decltype(A.indices)>(
      "slotLists", padsAll ? rows : entries / RowSlicer::entriesToAnIndex + 1);
  const RowSlicer slicer{source, rows, A.starts.data(), work.data()};
  if (padsAll) parallelFor<Device>(rows, MeasurePaddedRows<Scalar, Rows>{slicer, work.data()});
  parallelFor<Device>(slices, MeasureSlices<Scalar, Rows>{slicer, padsAll ? work.data() : nullptr});
  const Index slots = placeSlices(A);
  if (slots * RowSlicer::height > 3 * entries / Rows::parts + 4096) return std::nullopt;
  A.values = uninitialised<decltype(A.values)>("sliceValues", SliceValues<Scalar>::sizeFor(slots));
  onSlices<Device>(slices, FillSlices<Scalar, Rows, ByRows>{slicer, A.planes(), A.indices.data()});
  typename Device::execution_space().fence();
  return A;
}

}  // namespace TwoGrid::detail
