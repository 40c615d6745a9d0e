#pragma once

#include "TwoGrid/kernels/sparse/SlicedMatrix.hpp"

namespace TwoGrid::detail {

// An item takes one slice.
template <class Scalar>
struct RoundSlices {
  static constexpr const char* name = "roundSlices";
  using Rounded = SingleOf<Scalar>;
  const SliceStart* starts;
  SliceValues<Scalar> values;
  const UniformDiagonal<Scalar>* uniform;
  SliceValues<Rounded> roundedValues;
  UniformDiagonal<Rounded>* roundedUniform;

  KOKKOS_FUNCTION void operator()(Index slice) const {
    for (Index slot = starts[slice].slot; slot < starts[slice + 1].slot; ++slot) {
      TWOGRID_UNROLL
      for (int lane = 0; lane < sliceHeight<Scalar>; ++lane)
        roundedValues(slot, lane) = converted<Rounded>(values(slot, lane));
    }
    for (Index u = starts[slice].uniform; u < starts[slice + 1].uniform; ++u)
      roundedUniform[u] = {converted<Rounded>(uniform[u].value), uniform[u].index};
  }
};

// A in single precision. It shares all that need not change.
template <class Scalar, class Device>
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
    parallelFor<Device>(rowCount(A.starts) - 1,
                        RoundSlices<Scalar>{A.starts.data(), A.planes(), A.uniform.data(),
                                            B.planes(), B.uniform.data()});
    return B;
  }
}

}  // namespace TwoGrid::detail
