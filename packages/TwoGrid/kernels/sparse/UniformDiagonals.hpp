#pragma once

#include <Kokkos_Core.hpp>

#include "TwoGrid/kernels/sparse/Slicing.hpp"

// Where coefficients are constant, a slice's diagonal holds one value many times. Keeping it once
// spares a product most of its reading, and changes no entry. One of zeros is left out.
namespace TwoGrid::detail {

enum class SlotKind : char { Varied, Uniform, Zero };

template <class Scalar, bool ByRows>
struct FindUniformDiagonals {
  static constexpr const char* name = "findUniformDiagonals";
  using Share = SliceShare<Scalar, ByRows>;
  const SliceStart* starts;
  SliceValues<Scalar> values;
  SlotKind* slots;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const SliceStart start = starts[share.slice];
    for (Index slot = start.slot + share.first, end = starts[share.slice + 1].slot; slot < end;
         slot += Share::inSlice) {
      const bool uniform = start.kind == SliceKind::Diagonals && isUniform(values.from(slot));
      slots[slot] = !uniform                      ? SlotKind::Varied
                    : values(slot, 0) != Scalar{} ? SlotKind::Uniform
                                                  : SlotKind::Zero;
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static bool isUniform(const SliceValues<Scalar>& slot) {
    const Scalar first = slot(0, 0);
    if (slot(0, 1) != first) return false;
    int others = 0;
    TWOGRID_UNROLL
    for (int lane = 0; lane < sliceHeight<Scalar>; ++lane) others += slot(0, lane) != first ? 1 : 0;
    return others == 0;
  }
};

// Writes each slice's new counts to counts[slice + 1], for a scan.
struct CountUniformDiagonals {
  static constexpr const char* name = "countUniformDiagonals";
  const SliceStart* starts;
  const SlotKind* slots;
  SliceStart* counts;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    const SliceStart start = starts[slice];
    const SliceStart end = starts[slice + 1];
    Index found = 0;
    Index kept = 0;
    for (Index slot = start.slot; slot < end.slot; ++slot) {
      found += slots[slot] != SlotKind::Varied ? 1 : 0;
      kept += slots[slot] == SlotKind::Uniform ? 1 : 0;
    }
    counts[slice].kind = start.kind;
    counts[slice + 1].slot = end.slot - start.slot - found;
    counts[slice + 1].index = end.index - start.index - found;
    counts[slice + 1].uniform = kept;
  }
};

template <class Scalar, bool ByRows>
struct SeparateUniformDiagonals {
  static constexpr const char* name = "separateUniformDiagonals";
  using Share = SliceShare<Scalar, ByRows>;
  struct Side {
    const SliceStart* starts;
    SliceValues<Scalar> values;
    int* indices;
  };
  Side from, to;
  const SlotKind* slots;
  UniformDiagonal<Scalar>* diagonals;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const SliceStart start = from.starts[share.slice];
    const int indicesInASlot = start.kind == SliceKind::PaddedRows ? sliceHeight<Scalar> : 1;
    const int* index = from.indices + start.index;
    SliceStart next = to.starts[share.slice];
    for (Index slot = start.slot, end = from.starts[share.slice + 1].slot; slot < end;
         ++slot, index += indicesInASlot) {
      if (slots[slot] == SlotKind::Uniform && share.first == 0)
        diagonals[next.uniform++] = {from.values(slot, 0), *index};
      if (slots[slot] != SlotKind::Varied) continue;
      for (int k = share.first; k < indicesInASlot; k += Share::inSlice)
        to.indices[next.index + k] = index[k];
      TWOGRID_UNROLL
      for (int k = 0; k < Share::lanes; ++k)
        to.values(next.slot, share.first + k) = from.values(slot, share.first + k);
      next.index += indicesInASlot;
      ++next.slot;
    }
  }
};

// A copy of A with its uniform diagonals stored once, or A itself if they are at most a third of
// its slots. A must have none separated yet.
template <class Scalar, class Device, bool ByRows = !runsOnHost<Device>>
SlicedMatrix<Scalar, Device> withUniformDiagonals(const SlicedMatrix<Scalar, Device>& A) {
  const Index slices = rowCount(A.starts) - 1;
  const Index slotsBefore = rowCount(A.values) / sliceHeight<Scalar>;
  const auto uniform = uninitialised<Kokkos::View<SlotKind*, Device>>("uniformSlots", slotsBefore);
  SlicedMatrix<Scalar, Device> B = A;
  B.starts = decltype(B.starts)("TwoGrid::sliceStarts", slices + 1);
  onSlices<Device>(
      slices, FindUniformDiagonals<Scalar, ByRows>{A.starts.data(), A.planes(), uniform.data()});
  parallelFor<Device>(slices,
                      CountUniformDiagonals{A.starts.data(), uniform.data(), B.starts.data()});
  const Index slots = placeSlices(B);
  if (3 * (slotsBefore - slots) <= slotsBefore) return A;

  const Index found =
      scan<Device>(slices + 1, AccumulateStarts<&SliceStart::uniform>{B.starts.data()});
  B.values = uninitialised<decltype(B.values)>("sliceValues", SliceValues<Scalar>::sizeFor(slots));
  B.uniform = uninitialised<decltype(B.uniform)>("uniformDiagonals", found);
  onSlices<Device>(slices, SeparateUniformDiagonals<Scalar, ByRows>{
                               {A.starts.data(), A.planes(), A.indices.data()},
                               {B.starts.data(), B.planes(), B.indices.data()},
                               uniform.data(),
                               B.uniform.data()});
  typename Device::execution_space().fence();
  return B;
}

}  // namespace TwoGrid::detail
