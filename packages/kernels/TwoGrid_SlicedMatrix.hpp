#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>

#include "TwoGrid_Sweep.hpp"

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

// A SlicedMatrix as kernels read it.
template <class Scalar>
class Slices {
 public:
  template <class Device>
  explicit Slices(const SlicedMatrix<Scalar, Device>& A)
      : starts_(A.starts.data()),
        values_(A.values.data()),
        indices_(A.indices.data()),
        ownedColumns_(A.ownedColumns) {}

  // y += A x for the lanes from row i, and for Width vectors at one reading of A.
  template <int Width, class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void addProducts(Index i, const Scalar* const* x,
                                               const Scalar* const* ghosts, Lanes* y) const {
    const auto row = static_cast<std::size_t>(i);
    const SliceStart start = starts_[row / sliceHeight];
    const SliceStart end = starts_[row / sliceHeight + 1];
    const std::size_t lane = Lanes::width == sliceHeight ? 0 : row % sliceHeight;
    const Index slots = end.slot - start.slot;
    const Scalar* value = values_ + start.slot * sliceHeight + lane;
    const int* index = indices_ + start.index;
    if (end.index - start.index == slots) {
      for (Index s = 0; s < slots; ++s, value += sliceHeight) {
        const Lanes a = Lanes::load(value);
        for (int w = 0; w < Width; ++w) y[w].addProduct(a, Lanes::load(x[w] + index[s] + lane));
      }
    } else {
      index += lane;
      for (Index s = 0; s < slots; ++s, value += sliceHeight, index += sliceHeight) {
        const Lanes a = Lanes::load(value);
        for (int w = 0; w < Width; ++w) y[w].addProduct(a, gather<Lanes>(index, x[w], ghosts[w]));
      }
    }
  }

 private:
  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION Lanes gather(const int* index, const Scalar* x,
                                           const Scalar* ghosts) const {
    if (ghosts == nullptr) return Lanes::gather([&](int lane) { return x[index[lane]]; });
    return Lanes::gather([&](int lane) {
      const int j = index[lane];
      return *(j < ownedColumns_ ? x + j : ghosts + (j - ownedColumns_));
    });
  }

  const SliceStart* starts_;
  const Scalar* values_;
  const int* indices_;
  int ownedColumns_;
};

// y = A x as a kernel for sweep(); `then` sees each part of y while it is still in a register.
template <class Scalar, class Then>
struct SlicedProduct {
  static constexpr const char* name = "slicedProduct";
  static constexpr int sums = Then::sums;
  Slices<Scalar> A;
  const Scalar *x, *ghosts;
  Scalar* y;
  Then then;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    Lanes product{};
    A.template addProducts<1>(i, &x, &ghosts, &product);
    product.store(y + i);
    then(i, product, sum);
  }
};

// What becomes of the products A x of a bundle: y = A x if there is no b, else y = b - A x if
// there are no weights, else y = x + step weights (b - A x).
template <class Scalar>
struct Relaxation {
  Bundle<Scalar> b;
  const Scalar* weights = nullptr;
  double step = 1;
};

template <class Scalar, class Device, int Width>
struct SlicedProducts {
  static constexpr const char* name = "slicedProducts";
  Slices<Scalar> A;
  Bundle<Scalar> x, ghosts, y;
  Relaxation<Scalar> then;
  RowGroups<Scalar, Device> groups;
  Index panel;  // rows whose part of A stays in cache for all tiles of vectors

  KOKKOS_FUNCTION void operator()(Index group) const {
    const RowRange rows = groups[group];
    for (Index begin = rows.begin; begin < rows.end; begin += panel) {
      for (int j = 0; j < x.count; j += Width) {
        multiplyTile({begin, smaller(begin + panel, rows.end), rows.step}, j);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void multiplyTile(RowRange rows, int j) const {
    using Lanes = LanesOf<Scalar, Device>;
    const Slices<Scalar> matrix = A;
    const Scalar* weights = then.weights;
    const Scalar step = then.step;
    const Scalar* from[Width];
    const Scalar* fromGhosts[Width];
    const Scalar* b[Width];
    Scalar* to[Width];
    for (int w = 0; w < Width; ++w) {
      from[w] = x[j + w];
      fromGhosts[w] = ghosts[j + w];
      b[w] = then.b[j + w];
      to[w] = y[j + w];
    }
    for (Index i = rows.begin; i < rows.end; i += rows.step) {
      Lanes products[Width] = {};
      matrix.template addProducts<Width>(i, from, fromGhosts, products);
      for (int w = 0; w < Width; ++w) {
        Lanes result = b[0] == nullptr ? products[w] : Lanes::load(b[w] + i) - products[w];
        if (weights != nullptr) {
          const Lanes residual = result;
          result = Lanes::load(from[w] + i);
          result.addProduct(Lanes::load(weights + i) * step, residual);
        }
        result.store(to[w] + i);
      }
    }
  }
};

// No y overlaps an x or a b.
template <class Scalar, class Device>
void multiplyEach(const SlicedMatrix<Scalar, Device>& A, const Bundle<Scalar>& x,
                  const Bundle<Scalar>& ghosts, const Bundle<Scalar>& y,
                  const Relaxation<Scalar>& then) {
  constexpr Index cacheBytes = 200000;
  const Index rows = (rowCount(A.starts) - 1) * sliceHeight;
  const RowGroups<Scalar, Device> groups(rows);
  const Index bytes = rowCount(A.values) * Index{sizeof(Scalar)} + 1;
  const Index whole = std::max<Index>(rows, 1);
  if (x.count == 1) {
    launch<Device>(groups.count(),
                   SlicedProducts<Scalar, Device, 1>{Slices(A), x, ghosts, y, then, groups, whole});
    return;
  }
  const Index panel =
      runsOnHost<Device> ? (rows * cacheBytes / bytes / rowAlignment + 1) * rowAlignment : whole;
  launch<Device>(groups.count(),
                 SlicedProducts<Scalar, Device, 4>{Slices(A), x, ghosts, y, then, groups, panel});
}

}  // namespace TwoGrid::detail
