#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>

#include "TwoGrid_Sweep.hpp"
#include "TwoGrid_VectorKernels.hpp"

// Products of a tall block with a small matrix or another tall block. Each reads the tall operands
// from memory once: rows go by in panels that stay in cache, columns in tiles that fill registers.
namespace TwoGrid::detail {

// Columns of V in one tile.
inline constexpr int tileColumns = 4;

KOKKOS_FORCEINLINE_FUNCTION Index smaller(Index a, Index b) { return a < b ? a : b; }

// Rows in one panel. With few outputs memory is the limit and long runs prefetch best; with many,
// the panel of V is read again for each tile of outputs and must fit the second-level cache.
template <class Scalar, class Device>
Index panelRows(Index rows, int outputs) {
  constexpr Index streamingBytes = 16384;
  constexpr Index cachedBytes = 2048;
  if (!runsOnHost<Device>) return std::max<Index>(rows, 1);
  return (outputs <= tileColumns ? streamingBytes : cachedBytes) / Index{sizeof(Scalar)};
}

// Column access that repeats the last column past the end, so ragged tiles need no code of their
// own.
template <class Scalar>
struct ColumnPointers {
  Scalar* first;
  Index stride;
  int count;

  template <class View>
  explicit ColumnPointers(const View& block)
      : first(block.data()),
        stride(static_cast<Index>(block.stride(1))),
        count(columnCount(block)) {}

  KOKKOS_FORCEINLINE_FUNCTION Scalar* operator[](int j) const {
    return first + stride * (j < 0 ? 0 : smaller(j, count - 1));
  }
};

template <class Scalar, class Device, int Outputs>
struct InnerProducts {
  static constexpr const char* name = "innerProducts";
  ColumnPointers<Scalar> V, W;
  RowGroups<Scalar, Device> groups;
  Index panel;
  Scalar* partialSums;

  KOKKOS_FUNCTION void operator()(Index group) const {
    const Index size = Index{V.count} * W.count;
    Scalar* sums = partialSums + group * size;
    for (Index k = 0; k < size; ++k) sums[k] = Scalar{};
    const RowRange rows = groups[group];
    for (Index begin = rows.begin; begin < rows.end; begin += panel) {
      const RowRange part{begin, smaller(begin + panel, rows.end), rows.step};
      for (int p = 0; p < W.count; p += Outputs) {
        for (int j = 0; j < V.count; j += tileColumns) addTile(part, j, p, sums);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void addTile(RowRange rows, int j, int p, Scalar* sums) const {
    using Lanes = LanesOf<Scalar, Device>;
    const Scalar* v[tileColumns];
    const Scalar* w[Outputs];
    for (int a = 0; a < tileColumns; ++a) v[a] = V[j + a];
    for (int b = 0; b < Outputs; ++b) w[b] = W[p + b];
    Lanes tile[tileColumns][Outputs] = {};
    for (Index i = rows.begin; i < rows.end; i += rows.step) {
      for (int a = 0; a < tileColumns; ++a) {
        const Lanes left = Lanes::load(v[a] + i);
        for (int b = 0; b < Outputs; ++b) tile[a][b].addInnerProduct(left, Lanes::load(w[b] + i));
      }
    }
    for (int a = 0; a < tileColumns; ++a) {
      for (int b = 0; b < Outputs; ++b) {
        if (j + a < V.count && p + b < W.count) {
          sums[j + a + Index{V.count} * (p + b)] += tile[a][b].total();
        }
      }
    }
  }
};

template <class Scalar, class Device, int Outputs>
struct Combine {
  static constexpr const char* name = "combine";
  ColumnPointers<Scalar> Y, V;
  const Scalar* C;
  const Scalar* base;
  RowGroups<Scalar, Device> groups;
  Index panel;

  // Rows and columns both run backwards: what innerProducts read last is still in cache, and the
  // last columns of V are read before Y, which may be those columns, is written.
  KOKKOS_FUNCTION void operator()(Index group) const {
    const RowRange rows = groups[group];
    for (Index n = (rows.end - rows.begin + panel - 1) / panel; n-- > 0;) {
      const Index begin = rows.begin + n * panel;
      const RowRange part{begin, smaller(begin + panel, rows.end), rows.step};
      for (int p = 0; p < Y.count; p += Outputs) {
        int j = V.count - tileColumns;
        if (base == nullptr) {
          addTile<false>(part, j, p, nullptr);
        } else {
          addTile<true>(part, j, p, base);
        }
        for (j -= tileColumns; j > -tileColumns; j -= tileColumns)
          addTile<true>(part, j, p, Y.first);
      }
    }
  }

  template <bool Add>
  KOKKOS_FORCEINLINE_FUNCTION void addTile(RowRange rows, int j, int p, const Scalar* from) const {
    using Lanes = LanesOf<Scalar, Device>;
    const Scalar* v[tileColumns];
    Index offset[Outputs];
    Scalar c[tileColumns][Outputs];
    for (int b = 0; b < Outputs; ++b) offset[b] = Y[p + b] - Y.first;
    for (int a = 0; a < tileColumns; ++a) {
      v[a] = V[j + a];
      for (int b = 0; b < Outputs; ++b) {
        c[a][b] = j + a < 0 ? Scalar{} : C[j + a + V.count * smaller(p + b, Y.count - 1)];
      }
    }
    Scalar* to = Y.first;
    for (Index i = rows.begin; i < rows.end; i += rows.step) {
      Lanes y[Outputs] = {};
      if constexpr (Add) {
        for (int b = 0; b < Outputs; ++b) y[b] = Lanes::load(from + offset[b] + i);
      }
      for (int a = 0; a < tileColumns; ++a) {
        const Lanes source = Lanes::load(v[a] + i);
        for (int b = 0; b < Outputs; ++b) y[b].addScaled(source, c[a][b]);
      }
      for (int b = 0; b < Outputs; ++b) y[b].store(to + offset[b] + i);
    }
  }
};

// Calls `run` with the tile width, as an integral constant, that suits this many outputs.
template <class Scalar, class Run>
void withOutputTile(int outputs, const Run& run) {
  if (outputs == 1) {
    run(std::integral_constant<int, 1>());
  } else if (outputs == 2 || isComplex<Scalar>) {
    run(std::integral_constant<int, 2>());
  } else {
    run(std::integral_constant<int, 4>());
  }
}

// This rank's share of V^H W, column-major on the host, valid until `scratch` is used again.
template <class Scalar, class Device>
const Scalar* innerProducts(const Block<Scalar, Device>& V, const Block<Scalar, Device>& W,
                            Scratch<Scalar, Device>& scratch) {
  const Index size = Index{columnCount(V)} * columnCount(W);
  const RowGroups<Scalar, Device> groups(rowCount(V), size);
  Scalar* partialSums = scratch.partialSums(size, groups.count());
  withOutputTile<Scalar>(columnCount(W), [&](auto outputs) {
    launch<Device>(groups.count(),
                   InnerProducts<Scalar, Device, decltype(outputs)::value>{
                       ColumnPointers<Scalar>(V), ColumnPointers<Scalar>(W), groups,
                       panelRows<Scalar, Device>(rowCount(V), columnCount(W)), partialSums});
  });
  return scratch.totals(size, groups.count());
}

// Y = base + V C over `rows` rows, with C column-major on the device and V not empty. `base` is
// null for zero, or laid out like Y. Y may be `base`, or the last one or two columns of V.
template <class Scalar, class Device>
void combine(Index rows, ColumnPointers<Scalar> Y, const Scalar* base, ColumnPointers<Scalar> V,
             const Scalar* C) {
  const RowGroups<Scalar, Device> groups(rows);
  withOutputTile<Scalar>(Y.count, [&](auto outputs) {
    launch<Device>(groups.count(),
                   Combine<Scalar, Device, decltype(outputs)::value>{
                       Y, V, C, base, groups, panelRows<Scalar, Device>(rows, Y.count)});
  });
}

template <class Scalar>
struct CopyColumns {
  static constexpr const char* name = "copyColumns";
  static constexpr int sums = 0;
  ColumnPointers<Scalar> to, from;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* /*sum*/) const {
    for (int j = 0; j < from.count; ++j) Lanes::load(from[j] + i).store(to[j] + i);
  }
};

// V(:, 0:outputs) = V Q in place, with Q column-major on the host. A slab of rows at a time goes
// through a small buffer, so no second copy of V exists.
template <class Scalar, class Device>
void transformInPlace(const Block<Scalar, Device>& V, const Scalar* Q, int outputs,
                      Scratch<Scalar, Device>& scratch) {
  constexpr Index rowsPerThread = runsOnHost<Device> ? 2048 : 1;
  const Index threads = typename Device::execution_space().concurrency();
  const Index rowsAtOnce = threads == 1 ? 256 : rowsPerThread * threads;
  const Index slab = paddedRows(std::min(rowCount(V), rowsAtOnce));
  const Block<Scalar, Device> buffer(
      Kokkos::view_alloc("TwoGrid::slab", Kokkos::WithoutInitializing), slab, outputs);
  const Scalar* coefficients = scratch.toDevice(Q, Index{columnCount(V)} * outputs);
  ColumnPointers<Scalar> source(V);
  const ColumnPointers<Scalar> result(buffer);
  for (Index done = 0; done < rowCount(V); done += slab) {
    const Index rows = std::min(slab, rowCount(V) - done);
    source.first = V.data() + done;
    combine<Scalar, Device>(rows, result, nullptr, source, coefficients);
    sweep(rows, CopyColumns<Scalar>{source, result}, scratch);
  }
}

}  // namespace TwoGrid::detail
