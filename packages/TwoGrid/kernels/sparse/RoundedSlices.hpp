#pragma once

#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

namespace TwoGrid::detail {

template <class Scalar, bool ByRows>
struct RoundSlices {
  static constexpr const char* name = "roundSlices";
  using Rounded = SingleOf<Scalar>;
  using Share = SliceShare<Scalar, ByRows>;
  const SliceStart* starts;
  SliceValues<Scalar> values;
  const UniformDiagonal<Scalar>* uniform;
  SliceValues<Rounded> roundedValues;
  UniformDiagonal<Rounded>* roundedUniform;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Share share(item);
    const Index slice = share.slice;
    for (Index slot = starts[slice].slot; slot < starts[slice + 1].slot; ++slot) {
      TWOGRID_UNROLL
      for (int k = 0; k < Share::lanes; ++k)
        roundedValues(slot, share.first + k) = converted<Rounded>(values(slot, share.first + k));
    }
    for (Index u = starts[slice].uniform + share.first; u < starts[slice + 1].uniform;
         u += Share::inSlice)
      roundedUniform[u] = {converted<Rounded>(uniform[u].value), uniform[u].index};
  }
};

// A in single precision. It shares all that need not change.
template <class Scalar, class Device, bool ByRows = !runsOnHost<Device>>
SlicedMatrix<SingleOf<Scalar>, Device> rounded(const SlicedMatrix<Scalar, Device>& A) {
  if constexpr (isSingle<Scalar>) {
    return A;
  } else {
    SlicedMatrix<SingleOf<Scalar>, Device> B{A.starts,       {},       A.indices, {},
                                             A.ownedColumns, A.columns};
    B.values = uninitialised<decltype(B.values)>(
        "sliceValues",
        SliceValues<SingleOf<Scalar>>::sizeFor(rowCount(A.values) / sliceHeight<Scalar>));
    B.uniform = uninitialised<decltype(B.uniform)>("uniformDiagonals", A.uniform.size());
    onSlices<Device>(rowCount(A.starts) - 1,
                     RoundSlices<Scalar, ByRows>{A.starts.data(), A.planes(), A.uniform.data(),
                                                 B.planes(), B.uniform.data()});
    return B;
  }
}

}  // namespace TwoGrid::detail
