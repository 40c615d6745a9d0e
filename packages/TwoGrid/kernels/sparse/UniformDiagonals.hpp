#pragma once

#include <Kokkos_Core.hpp>

#include "TwoGrid/kernels/sparse/Slicing.hpp"

// Where coefficients are constant, a slice's diagonal holds one value many times. Keeping it once
// spares a product most of its reading, and changes no entry. One of zeros is left out.
namespace TwoGrid::detail {

// Marks the uniform slots, and writes each slice's new counts to counts[slice + 1], for a scan.
template <class Scalar>
struct FindUniformDiagonals {
  static constexpr const char* name = "findUniformDiagonals";
  const SliceStart* starts;
  SliceValues<Scalar> values;
  bool* uniform;
  SliceStart* counts;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    const SliceStart start = starts[slice];
    const SliceStart end = starts[slice + 1];
    Index found = 0;
    Index kept = 0;
    for (Index slot = start.slot; slot < end.slot; ++slot) {
      uniform[slot] = start.kind == SliceKind::Diagonals && isUniform(values.from(slot));
      found += uniform[slot] ? 1 : 0;
      kept += uniform[slot] && values(slot, 0) != Scalar{} ? 1 : 0;
    }
    counts[slice].kind = start.kind;
    counts[slice + 1].slot = end.slot - start.slot - found;
    counts[slice + 1].index = end.index - start.index - found;
    counts[slice + 1].uniform = kept;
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

template <class Scalar>
struct SeparateUniformDiagonals {
  static constexpr const char* name = "separateUniformDiagonals";
  struct Side {
    const SliceStart* starts;
    SliceValues<Scalar> values;
    int* indices;
  };
  Side from, to;
  const bool* uniform;
  UniformDiagonal<Scalar>* diagonals;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    const SliceStart start = from.starts[slice];
    const int indicesInASlot = start.kind == SliceKind::PaddedRows ? sliceHeight<Scalar> : 1;
    const int* index = from.indices + start.index;
    SliceStart next = to.starts[slice];
    for (Index slot = start.slot; slot < from.starts[slice + 1].slot; ++slot) {
      if (uniform[slot]) {
        const Scalar value = from.values(slot, 0);
        if (value != Scalar{}) diagonals[next.uniform++] = {value, *index};
        ++index;
        continue;
      }
      for (int k = 0; k < indicesInASlot; ++k) to.indices[next.index++] = *index++;
      TWOGRID_UNROLL
      for (int lane = 0; lane < sliceHeight<Scalar>; ++lane)
        to.values(next.slot, lane) = from.values(slot, lane);
      ++next.slot;
    }
  }
};

// A copy of A with its uniform diagonals stored once, or A itself if they are at most a third of
// its slots. A must have none separated yet.
template <class Scalar, class Device>
SlicedMatrix<Scalar, Device> withUniformDiagonals(const SlicedMatrix<Scalar, Device>& A) {
  const Index slices = rowCount(A.starts) - 1;
  const Index slotsBefore = rowCount(A.values) / sliceHeight<Scalar>;
  const auto uniform = uninitialised<Kokkos::View<bool*, Device>>("uniformSlots", slotsBefore);
  SlicedMatrix<Scalar, Device> B = A;
  B.starts = decltype(B.starts)("TwoGrid::sliceStarts", slices + 1);
  parallelFor<Device>(slices, FindUniformDiagonals<Scalar>{A.starts.data(), A.planes(),
                                                           uniform.data(), B.starts.data()});
  const Index slots = placeSlices(B);
  if (3 * (slotsBefore - slots) <= slotsBefore) return A;

  const Index found =
      scan<Device>(slices + 1, AccumulateStarts<&SliceStart::uniform>{B.starts.data()});
  B.values = uninitialised<decltype(B.values)>("sliceValues", SliceValues<Scalar>::sizeFor(slots));
  B.uniform = uninitialised<decltype(B.uniform)>("uniformDiagonals", found);
  parallelFor<Device>(
      slices, SeparateUniformDiagonals<Scalar>{{A.starts.data(), A.planes(), A.indices.data()},
                                               {B.starts.data(), B.planes(), B.indices.data()},
                                               uniform.data(),
                                               B.uniform.data()});
  typename Device::execution_space().fence();
  return B;
}

}  // namespace TwoGrid::detail
