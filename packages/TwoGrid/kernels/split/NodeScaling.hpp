#pragma once

#include "TwoGrid/kernels/split/SplitForm.hpp"

// D^-1 A, where D holds the blocks of a SplitForm's nodes. Its ILU needs no pivots within them.
namespace TwoGrid::detail {

// Its rows, as a source for IluKernels.hpp.
template <class Scalar>
struct NodeScaledRows {
  static constexpr int parts = realsPerScalar<Scalar>;
  SplitForm<Scalar> T;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index row, const Add& add) const {
    const Index B = T.blockSize;
    const Index i = row / B;
    const Scalar* const inverse = T.inverses + row * B;
    const auto addBlock = [&](Index j, const auto& valueAt) {
      for (Index c = 0; c < B; ++c) {
        Scalar sum{};
        for (Index r = 0; r < B; ++r) sum += inverse[r] * valueAt(r, c);
        add(j * B + c - row, sum);
      }
    };
    for (int side = 1; side >= 0; --side) {
      for (Index k = T.starts[T.rowOf(side, i)]; k < T.starts[T.rowOf(side, i) + 1]; ++k) {
        addBlock(T.columns[k], [&](Index r, Index c) {
          const float* const reals = T.values + ((k * B + c) * B + r) * parts;
          return fromParts<Scalar>(T.units[i] * reals[0], T.units[i] * reals[parts - 1]);
        });
      }
      if (side == 1) addBlock(i, [&](Index r, Index c) { return T.diagonal[(i * B + r) * B + c]; });
    }
    for (Index r = 0; r < B && T.outsideStarts != nullptr; ++r) {
      for (Index k = T.outsideStarts[i * B + r]; k < T.outsideStarts[i * B + r + 1]; ++k)
        add(T.outsideColumns[k] - row, inverse[r] * T.outsideValues[k]);
    }
  }
};

// y = D^-1 x
template <class Scalar>
struct ScaleByNodes {
  static constexpr const char* name = "scaleByNodes";
  SplitForm<Scalar> T;
  const Scalar* x;
  Scalar* y;

  KOKKOS_FUNCTION void operator()(Index row) const {
    const Index B = T.blockSize;
    Scalar sum{};
    for (Index r = 0; r < B; ++r) sum += T.inverses[row * B + r] * x[row / B * B + r];
    y[row] = sum;
  }
};

}  // namespace TwoGrid::detail
