#pragma once

#include <Kokkos_Core.hpp>

#include "TwoGrid_Block.hpp"
#include "TwoGrid_Pack.hpp"

// A sparse matrix stored in slices of consecutive rows, so that one SIMD operation serves a slice.
// A slice whose entries lie on a few diagonals keeps one column index a diagonal and reads x
// contiguously; any other is padded to its longest row (sliced ELLPACK) and gathers from x.
namespace TwoGrid::detail {

inline constexpr int sliceHeight = 8;

// Where a slice starts. A slot is one value for each row of the slice.
struct SliceStart {
  Index slot, index;
};

template <class Scalar, class Device>
struct SlicedMatrix {
  Kokkos::View<SliceStart*, Device> starts;
  Kokkos::View<Scalar*, Device> values;
  Kokkos::View<int*, Device> indices;
  // Columns from this one on are other ranks' entries of x, which arrive in a separate array.
  int ownedColumns = 0;
};

// The companion of a product that needs no sums.
struct NoSums {
  static constexpr int sums = 0;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index /*i*/, const Lanes& /*y*/,
                                              Lanes* /*sum*/) const {}
};

// y = A x as a kernel for sweep(); `then` sees each part of y while it is still in a register.
template <class Scalar, class Then>
struct SlicedProduct {
  static constexpr const char* name = "slicedProduct";
  static constexpr int sums = Then::sums;

  template <class Device>
  SlicedProduct(const SlicedMatrix<Scalar, Device>& A, const Scalar* x, const Scalar* ghosts,
                Scalar* y, const Then& then)
      : starts_(A.starts.data()),
        values_(A.values.data()),
        indices_(A.indices.data()),
        ownedColumns_(A.ownedColumns),
        x_(x),
        ghosts_(ghosts),
        y_(y),
        then_(then) {}

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    const auto row = static_cast<std::size_t>(i);
    const SliceStart start = starts_[row / sliceHeight];
    const SliceStart end = starts_[row / sliceHeight + 1];
    const std::size_t lane = Lanes::width == sliceHeight ? 0 : row % sliceHeight;
    const Index slots = end.slot - start.slot;
    const Scalar* value = values_ + start.slot * sliceHeight + lane;
    const int* index = indices_ + start.index;
    Lanes y{};
    if (end.index - start.index == slots) {
      for (Index s = 0; s < slots; ++s, value += sliceHeight) {
        y.addProduct(Lanes::load(value), Lanes::load(x_ + index[s] + lane));
      }
    } else {
      index += lane;
      for (Index s = 0; s < slots; ++s, value += sliceHeight, index += sliceHeight) {
        y.addProduct(Lanes::load(value), gather<Lanes>(index));
      }
    }
    y.store(y_ + i);
    then_(i, y, sum);
  }

 private:
  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION Lanes gather(const int* index) const {
    if (ghosts_ == nullptr) return Lanes::gather([&](int lane) { return x_[index[lane]]; });
    return Lanes::gather([&](int lane) {
      const int j = index[lane];
      return *(j < ownedColumns_ ? x_ + j : ghosts_ + (j - ownedColumns_));
    });
  }

  const SliceStart* starts_;
  const Scalar* values_;
  const int* indices_;
  int ownedColumns_;
  const Scalar *x_, *ghosts_;
  Scalar* y_;
  Then then_;
};

}  // namespace TwoGrid::detail
