#pragma once

#include <cstdint>

#include "TwoGrid/kernels/grid/GridRows.hpp"

// A matrix on a grid as dense arrays of stencil coefficients: conversion from and to sparse rows,
// and probing by colouring, which recovers the stencil of a matrix-free operator.
//
// Probing colours the grid so that the points of any one stencil all differ in colour. If e_c is 1
// on the points of colour c and 0 elsewhere, then
//   (A e_c)(i) = A(i, j),   where j is the one point of colour c in the stencil of i.
// So one product for each colour and component gives every entry.
namespace TwoGrid::detail {

// The offsets that a stencil spans, and where in an array the coefficient of each is.
struct StencilIndex {
  int radius[directions];
  Index offsetStride[directions];
  Index componentStride;  // of the column's component
  // Zero if the array is indexed by local row, and not by grid index.
  Index pointStride[directions];
  Index size;

  KOKKOS_FUNCTION int width(int d) const { return 2 * radius[d] + 1; }
  KOKKOS_FUNCTION Index offsets() const { return Index{width(0)} * width(1) * width(2); }

  KOKKOS_FUNCTION Index ofRow(Index i, const GridIndex& place) const {
    if (pointStride[0] == 0) return i;
    return place.component + place.at[0] * pointStride[0] + place.at[1] * pointStride[1] +
           place.at[2] * pointStride[2];
  }

  KOKKOS_FUNCTION Index ofOffset(int d, int offset) const {
    return (offset + radius[d]) * offsetStride[d];
  }
};

// Each direction's offsets lie next to its points, so that the two form one axis for alongAxis().
inline StencilIndex byAxes(const int* radius, const Box& box) {
  StencilIndex index{};
  Index stride = box.components;
  for (int d = 0; d < directions; ++d) {
    index.radius[d] = radius[d];
    index.pointStride[d] = stride;
    index.offsetStride[d] = stride *= box.range[d].count;
    stride *= index.width(d);
  }
  index.componentStride = stride;
  index.size = stride * box.components;
  return index;
}

// One column, `stride` long, for each component and offset.
inline StencilIndex byColumns(const int* radius, int components, Index stride) {
  StencilIndex index{};
  index.componentStride = stride;
  stride *= components;
  for (int d = 0; d < directions; ++d) {
    index.radius[d] = radius[d];
    index.offsetStride[d] = stride;
    stride *= index.width(d);
  }
  index.size = stride;
  return index;
}

// Scales each row by its weight, and drops the columns where `kept` is zero. With null weights the
// matrix is unchanged.
template <class Scalar, class Entry>
struct Scaling {
  const Scalar* weights;
  const Entry* kept;  // for each local column

  template <class Rows>
  KOKKOS_FORCEINLINE_FUNCTION Scalar value(const Rows& A, Index i, Index k) const {
    if (weights == nullptr) return A.value(k);
    return abs1(kept[A.entries[k]]) == 0 ? Scalar{} : weights[i] * A.value(k);
  }
};

// Scatters sparse rows, from row `first` on, into the stencil array.
template <class Scalar, class Entry, class Rows>
struct ScatterToStencil {
  static constexpr const char* name = "scatterToStencil";
  GridRows<Rows> rows;
  Scaling<Scalar, Entry> scaling;
  Index first;
  Box box;
  StencilIndex index;
  Scalar* values;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = first + item;
    const GridIndex here = rows.place(i);
    const Index row = index.ofRow(i, box.within(here));
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const Scalar value = scaling.value(rows.A, i, k);
      // A stored zero may lie outside the stencil radius.
      if (abs1(value) == 0) continue;
      const GridIndex& there = rows.indexOfEntry(k);
      Index position = row + there.component * index.componentStride;
      for (int d = 0; d < directions; ++d)
        position += index.ofOffset(d, rows.offset(here, there, d));
      values[position] += value;
    }
  }
};

// Calls visit(x, y, z, position) for each offset, in the order of the columns.
template <class Visit>
KOKKOS_FORCEINLINE_FUNCTION void forEachOffset(const StencilIndex& index, const Visit& visit) {
  for (int z = -index.radius[2]; z <= index.radius[2]; ++z) {
    for (int y = -index.radius[1]; y <= index.radius[1]; ++y) {
      const Index line = index.ofOffset(2, z) + index.ofOffset(1, y);
      for (int x = -index.radius[0]; x <= index.radius[0]; ++x)
        visit(x, y, z, line + index.ofOffset(0, x));
    }
  }
}

KOKKOS_FORCEINLINE_FUNCTION int wrapPeriodic(int point, int size) {
  if (point < 0) return point + size;
  return point < size ? point : point - size;
}

// to = from or to += from, on a part of two stencils in the byAxes() layout. Both begin at the
// part's corner. A work item takes one coefficient along one line of it.
template <class Scalar>
struct CopyStencil {
  static constexpr const char* name = "copyStencil";
  GridShape part;
  StencilIndex fromIndex, toIndex;
  const Scalar* from;  // null for zeros
  Scalar* to;
  bool adds;

  KOKKOS_FUNCTION Index workItems() const {
    return fromIndex.offsets() * part.components * part.size[1] * part.size[2];
  }

  KOKKOS_FUNCTION void operator()(Index item) const {
    Index source = 0;
    Scalar* target = to;
    const auto step = [&](int count, Index fromStride, Index toStride) {
      source += item % count * fromStride;
      target += item % count * toStride;
      item /= count;
    };
    for (int d = 0; d < directions; ++d) {
      if (d > 0) step(part.size[d], fromIndex.pointStride[d], toIndex.pointStride[d]);
      step(fromIndex.width(d), fromIndex.offsetStride[d], toIndex.offsetStride[d]);
    }
    step(part.components, fromIndex.componentStride, toIndex.componentStride);
    for (int i = 0; i < part.size[0] * part.components; ++i)
      target[i] = (adds ? target[i] : Scalar{}) + (from != nullptr ? from[source + i] : Scalar{});
  }
};

// A stencil's rows, as a source for AssemblyKernels.hpp. Coefficients that point outside the grid
// must be zero, except in periodic directions.
template <class Scalar>
struct StencilRows {
  GridShape grid;
  StencilIndex index;
  const Scalar* values;
  Box box{};  // that a stencil by axes is on

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    const GridIndex here = grid.indexOf(number);
    const Scalar* row = values + index.ofRow(i, box.within(here));
    const int components = grid.components;
    const Index componentStride = index.componentStride;
    forEachOffset(index, [&](int x, int y, int z, Index position) TWOGRID_INLINE_LAMBDA {
      // Most of a wide stencil is zeros.
      double size = 0;
      for (int c = 0; c < components; ++c) size += abs1(row[position + c * componentStride]);
      if (size == 0) return;
      const std::int64_t first = grid.numberOf(
          {{wrapPeriodic(here.at[0] + x, grid.size[0]), wrapPeriodic(here.at[1] + y, grid.size[1]),
            wrapPeriodic(here.at[2] + z, grid.size[2])},
           0});
      for (int c = 0; c < components; ++c) {
        const Scalar value = row[position + c * componentStride];
        if (abs1(value) != 0) add(first + c, value);
      }
    });
  }
};

// A stencil by axes, with one unknown a point, as a source for StencilIluKernels.hpp. An entry that
// leaves the box is given an offset past its last row.
template <class Scalar>
struct BoxRows {
  Box box;
  StencilIndex index;
  const Scalar* values;

  template <class Add>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, const Add& add) const {
    const GridShape own = box.own();
    const GridIndex here = own.indexOf(i);
    const Scalar* const row = values + index.ofRow(i, here);
    const auto stays = [&](int d, int offset) {
      return here.at[d] + offset >= 0 && here.at[d] + offset < own.size[d];
    };
    forEachOffset(index, [&](int x, int y, int z, Index position) TWOGRID_INLINE_LAMBDA {
      // There are too many streams for the processor to foresee.
      prefetch(row + position + 8);
      if (abs1(row[position]) == 0) return;
      const bool inside = stays(0, x) && stays(1, y) && stays(2, z);
      add(inside ? own.numberOf({{x, y, z}, 0}) : own.unknowns(), row[position]);
    });
  }
};

// Colours a line so that any `width` consecutive points differ in colour, even if it is periodic.
// The line is cut into blocks of at least `width` points, and a point's colour is its position in
// its block. Where the blocks cannot be equal, the first ones are one point longer.
struct Colouring {
  int size, width;

  KOKKOS_FUNCTION int blocks() const { return size < width ? 1 : size / width; }
  KOKKOS_FUNCTION int count() const { return (size + blocks() - 1) / blocks(); }

  KOKKOS_FUNCTION int of(int point) const {
    const int shorter = size / blocks();
    const int inLonger = size % blocks() * (shorter + 1);
    return point < inLonger ? point % (shorter + 1) : (point - inLonger) % shorter;
  }
};

// Probing for one colour, where vector j is for component colour.component + j. If `values` is null
// it writes the probe vectors. Otherwise it reads their products into the stencil.
template <class Scalar>
struct ProbeStencil {
  static constexpr const char* name = "probeStencil";
  GridShape grid;
  StencilIndex index;
  GridIndex colour;
  const std::int64_t* numbers;
  Bundle<Scalar> vectors;  // the probes, or their products
  Scalar* values;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const GridIndex here = grid.indexOf(numbers[i]);
    Index position = i + colour.component * index.componentStride;
    bool own = true;
    bool seen = true;
    for (int d = 0; d < directions; ++d) {
      const Colouring colouring{grid.size[d], index.width(d)};
      int offset = -index.radius[d];
      while (offset <= index.radius[d] &&
             colouring.of(wrapPeriodic(here.at[d] + offset, grid.size[d])) != colour.at[d])
        ++offset;
      own = own && colouring.of(here.at[d]) == colour.at[d];
      seen = seen && offset <= index.radius[d];
      position += index.ofOffset(d, offset);
    }
    for (int j = 0; j < vectors.count; ++j) {
      if (values == nullptr) {
        vectors[j][i] = own && here.component == colour.component + j ? 1 : 0;
      } else if (seen) {
        values[position + j * index.componentStride] = vectors[j][i];
      }
    }
  }
};

// The scaled rows of A, as a source for AssemblyKernels.hpp.
template <class Scalar, class Entry, class Rows>
struct WeightedRows {
  Rows A;
  Scaling<Scalar, Entry> scaling;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t /*number*/, const Add& add) const {
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      if (const Scalar value = scaling.value(A, i, k); abs1(value) != 0) add(A.column(k), value);
    }
  }
};

}  // namespace TwoGrid::detail
