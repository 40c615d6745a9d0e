#pragma once

#include <Kokkos_Core.hpp>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Pack.hpp"

// A sparse matrix stored in slices of consecutive rows, so that a product is vectorised across the
// rows of a slice. This is sliced ELLPACK without row sorting (SELL-C: Kreutzer et al., SIAM J.
// Sci. Comput. 36, 2014). A "slot" holds one value for each row, or lane, of its slice. A slice's
// part of y = A x is computed in all lanes at once:
//   for each slot s:  y(lane) += value(s, lane) x(column(s, lane))
// The product is bound by memory traffic, so a slice of diagonals or of dense columns stores only
// one column index for each slot (see SliceKind).
namespace TwoGrid::detail {

// Shorter slices spend their time waiting for indices, and taller ones hold more padding.
template <class Scalar>
inline constexpr int sliceHeight = rowAlignment / realsPerScalar<Scalar>;

// A processor reads several memory streams faster than one, so the values are split into separate
// arrays, the "planes". Each holds `share` consecutive lanes of every slot, a cache line.
template <class Scalar>
struct SliceValues {
  static constexpr int planes = isSingle<Scalar> ? 2 : 4;
  static constexpr int share = sliceHeight<Scalar> / planes;
  Scalar* first;
  Index planeSize;

  static Index sizeFor(Index slots) { return planes * paddedRows(slots * share); }

  KOKKOS_FORCEINLINE_FUNCTION Scalar& operator()(Index slot, int lane) const {
    return first[lane / share * planeSize + slot * share + lane % share];
  }

  KOKKOS_FORCEINLINE_FUNCTION SliceValues from(Index slot, int lane = 0) const {
    return {&(*this)(slot, lane), planeSize};
  }
};

// The lanes of one work item, in a kernel that builds slices. A CPU thread takes a whole slice.
// With ByRows, for a GPU, a thread takes one lane.
template <class Scalar, bool ByRows>
struct SliceShare {
  static constexpr int lanes = ByRows ? 1 : sliceHeight<Scalar>;
  static constexpr int inSlice = sliceHeight<Scalar> / lanes;
  Index slice;
  int first;

  KOKKOS_FORCEINLINE_FUNCTION explicit SliceShare(Index item)
      : slice(item / inSlice), first(static_cast<int>(item % inSlice)) {}
};

template <class Device, class Kernel>
void onSlices(Index slices, const Kernel& kernel) {
  using Share = typename Kernel::Share;
  parallelFor<Device>(slices * Share::inSlice, kernel,
                      Load::ofRows(slices * Share::inSlice * Share::lanes));
}

enum class SliceKind {
  Diagonals,  // a slot has one index, its column in the first row, and reads x contiguously
  Columns,    // a slot has one index, the column of all its rows, as in dense blocks
  PaddedRows  // each value has its own index (sliced ELLPACK)
};

// A diagonal with the same value in all rows of its slice. It takes no slot.
template <class Scalar>
struct UniformDiagonal {
  Scalar value;
  int index;
};

struct SliceStart {
  Index slot, index, uniform;
  SliceKind kind;
};

template <class Scalar, class Device>
struct SlicedMatrix {
  Kokkos::View<SliceStart*, Device> starts;
  Kokkos::View<Scalar*, Device> values;
  Kokkos::View<int*, Device> indices;
  Kokkos::View<UniformDiagonal<Scalar>*, Device> uniform;
  // Columns from ownedColumns on are ghosts, whose entries of x arrive in a separate array.
  int ownedColumns = 0;
  int columns = 0;

  double bytes() const { return bytesOf(starts, values, indices, uniform); }

  SliceValues<Scalar> planes() const {
    return {values.data(), rowCount(values) / SliceValues<Scalar>::planes};
  }
};

// A SlicedMatrix as kernels read it. Its values may be less precise than the vectors.
template <class Stored, class Scalar = DoubleOf<Stored>>
class Slices {
 public:
  template <class Device>
  explicit Slices(const SlicedMatrix<Stored, Device>& A)
      : starts_(A.starts.data()),
        values_(A.planes()),
        indices_(A.indices.data()),
        uniform_(A.uniform.data()),
        owned_(A.ownedColumns),
        columns_(A.columns) {}

  // y += A x on Depth SIMD registers of rows from row i, for Width vectors in one pass over A. It
  // takes every `step`th slot, from `first`.
  template <class Lanes, int Width, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void addProducts(Index i, const Scalar* const* x,
                                               const Scalar* const* ghosts,
                                               Lanes (&y)[Width][Depth], int first = 0,
                                               int step = 1) const {
    const auto row = static_cast<std::size_t>(i);
    const SliceStart start = starts_[row / height];
    const Index slots = starts_[row / height + 1].slot - start.slot;
    const int lane = Depth * Lanes::width == height ? 0 : static_cast<int>(row % height);
    const Values values = values_.from(start.slot, lane);
    const int* const index = indices_ + start.index;
    if (start.kind == SliceKind::Diagonals) {
      TWOGRID_OVERLAP_LOADS
      for (Index s = first; s < slots; s += step)
        addDiagonal(values.from(s), index[s] + lane, x, ghosts, y);
      TWOGRID_OVERLAP_LOADS
      for (Index u = start.uniform + first, end = starts_[row / height + 1].uniform; u < end;
           u += step)
        addDiagonal(converted<Scalar>(uniform_[u].value), uniform_[u].index + lane, x, ghosts, y);
    } else if (start.kind == SliceKind::Columns) {
      TWOGRID_OVERLAP_LOADS
      for (Index s = first; s < slots; s += step) addColumn(values.from(s), index[s], x, ghosts, y);
    } else {
      TWOGRID_OVERLAP_LOADS
      for (Index s = first; s < slots; s += step)
        addScattered(values.from(s), index + s * height + lane, x, ghosts, y);
    }
  }

 private:
  using Values = SliceValues<Stored>;
  static constexpr int height = sliceHeight<Scalar>;

  template <class Value, class Lanes, int Width, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void addDiagonal(const Value& value, int first,
                                               const Scalar* const* x, const Scalar* const* ghosts,
                                               Lanes (&y)[Width][Depth]) const {
    if constexpr (std::is_same_v<Lanes, Single<Scalar>> && Depth == 1) {
      // With no branch, the loads of several diagonals overlap.
      const int j = first < 0 ? first + columns_ : first;
      add(value, y, [&](int w, int /*k*/) {
        return Lanes{j >= 0 && j < columns_ ? entry(x[w], ghosts[w], j) : Scalar{}};
      });
    } else {
      addSpanOfDiagonal(value, first, x, ghosts, y);
    }
  }

  template <class Value, class Lanes, int Width, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void addSpanOfDiagonal(const Value& value, int first,
                                                     const Scalar* const* x,
                                                     const Scalar* const* ghosts,
                                                     Lanes (&y)[Width][Depth]) const {
    constexpr int span = Depth * Lanes::width;
    if (first >= 0 && first + span <= owned_) {
      return add(value, y, [&](int w, int k) { return Lanes::load(x[w] + first + k); });
    }
    // A diagonal may run off either end. Negative columns wrap round to the last ones.
    const int wrapped = first < 0 ? first + columns_ : first;
    if (wrapped >= owned_ && wrapped + span <= columns_) {
      return add(value, y,
                 [&](int w, int k) { return Lanes::load(ghosts[w] + (wrapped - owned_ + k)); });
    }
    Scalar entries[Width][span];
    for (int k = 0; k < span; ++k) {
      const int j = first + k < 0 ? first + k + columns_ : first + k;
      for (int w = 0; w < Width; ++w)
        entries[w][k] = j >= 0 && j < columns_ ? entry(x[w], ghosts[w], j) : Scalar{};
    }
    add(value, y, [&](int w, int k) { return Lanes::load(entries[w] + k); });
  }

  template <class Lanes, int Width, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void addColumn(const Values& value, int j, const Scalar* const* x,
                                             const Scalar* const* ghosts,
                                             Lanes (&y)[Width][Depth]) const {
    for (int w = 0; w < Width; ++w) {
      const Scalar factor = entry(x[w], ghosts[w], j);
      for (int d = 0; d < Depth; ++d)
        y[w][d].addScaled(Lanes::loadWidened(&value(0, d * Lanes::width)), factor);
    }
  }

  template <class Lanes, int Width, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void addScattered(const Values& value, const int* index,
                                                const Scalar* const* x, const Scalar* const* ghosts,
                                                Lanes (&y)[Width][Depth]) const {
    if (columns_ == owned_) {
      return add(value, y, [&](int w, int k) {
        return Lanes::gather([&](int lane) { return x[w][index[k + lane]]; });
      });
    }
    add(value, y, [&](int w, int k) {
      return Lanes::gather([&](int lane) { return entry(x[w], ghosts[w], index[k + lane]); });
    });
  }

  template <class Lanes, int Width, int Depth, class Read>
  KOKKOS_FORCEINLINE_FUNCTION static void add(const Values& value, Lanes (&y)[Width][Depth],
                                              const Read& read) {
    TWOGRID_UNROLL
    for (int d = 0; d < Depth; ++d) {
      const Lanes a = Lanes::loadWidened(&value(0, d * Lanes::width));
      TWOGRID_UNROLL
      for (int w = 0; w < Width; ++w) y[w][d].addProduct(a, read(w, d * Lanes::width));
    }
  }

  template <class Lanes, int Width, int Depth, class Read>
  KOKKOS_FORCEINLINE_FUNCTION static void add(const Scalar& value, Lanes (&y)[Width][Depth],
                                              const Read& read) {
    TWOGRID_UNROLL
    for (int k = 0; k < Width * Depth; ++k)
      y[k / Depth][k % Depth].addScaled(read(k / Depth, k % Depth * Lanes::width), value);
  }

  KOKKOS_FORCEINLINE_FUNCTION Scalar entry(const Scalar* x, const Scalar* ghosts, int j) const {
    return *(j < owned_ ? x + j : ghosts + (j - owned_));
  }

  const SliceStart* starts_;
  Values values_;
  const int* indices_;
  const UniformDiagonal<Stored>* uniform_;
  int owned_, columns_;
};

}  // namespace TwoGrid::detail
