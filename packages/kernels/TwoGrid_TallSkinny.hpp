#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>

#include "TwoGrid_Sweep.hpp"
#include "TwoGrid_VectorKernels.hpp"

// Products of a tall block with a small matrix or another tall block. Each reads the tall operands
// from memory once: rows go by in panels that stay in cache, columns in tiles that fill registers.
namespace TwoGrid::detail {

// Sums that a tile can keep in registers beside its operands; complex ones need room for shuffles.
template <class Scalar, class Device>
inline constexpr int accumulators = (sizeof(LanesOf<Scalar, Device>) == 64 ? 24 : 12) * 2 /
                                    (isComplex<Scalar> ? 3 : 2);

// Rows in one panel. Long runs prefetch best, but with several tiles of outputs the panel is read
// again for each, and must fit the second-level cache.
template <class Scalar, class Device>
Index panelRows(Index rows, int inputs, int outputs) {
  constexpr Index longestRun = 16384;
  constexpr Index cacheBytes = 400000;
  if (!runsOnHost<Device>) return std::max<Index>(rows, 1);
  const Index bytes =
      outputs <= 2 ? longestRun : std::min(longestRun, cacheBytes / (inputs + outputs));
  return (bytes / Index{sizeof(Scalar)} / rowAlignment + 1) * rowAlignment;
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
  static constexpr int inputs = std::clamp(accumulators<Scalar, Device> / Outputs, 1, 6);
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
      for (int j = 0; j < V.count; j += inputs) {
        for (int p = 0; p < W.count; p += Outputs) addTile(part, j, p, sums);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void addTile(RowRange rows, int j, int p, Scalar* sums) const {
    using Lanes = LanesOf<Scalar, Device>;
    const Scalar* v[inputs];
    const Scalar* w[Outputs];
    for (int a = 0; a < inputs; ++a) v[a] = V[j + a];
    for (int b = 0; b < Outputs; ++b) w[b] = W[p + b];
    Lanes tile[inputs][Outputs] = {};
    for (Index i = rows.begin; i < rows.end; i += rows.step) {
      Lanes left[inputs];
      for (int a = 0; a < inputs; ++a) left[a] = Lanes::loadOnce(v[a] + i);
      for (int b = 0; b < Outputs; ++b) {
        const Lanes right = Lanes::loadOnce(w[b] + i);
        for (int a = 0; a < inputs; ++a) tile[a][b].addInnerProduct(left[a], right);
      }
    }
    Scalar totals[inputs][Outputs];
    for (int a = 0; a < inputs; ++a) {
      for (int b = 0; b < Outputs; ++b) totals[a][b] = tile[a][b].total();
    }
    for (int b = 0; b < smaller(Outputs, W.count - p); ++b) {
      for (int a = 0; a < smaller(inputs, V.count - j); ++a) {
        sums[j + a + Index{V.count} * (p + b)] += totals[a][b];
      }
    }
  }
};

template <class Scalar, class Device, int Outputs>
struct Combine {
  static constexpr const char* name = "combine";
  // Wide tiles take more columns, to spread the cost of loading and storing Y.
  static constexpr int inputs = Outputs > 2 ? 12 : 4;
  // Sets of lanes that share each load of a coefficient.
  static constexpr int depth = runsOnHost<Device> ? 2 : 1;
  ColumnPointers<Scalar> Y, V;
  const Scalar* C;
  const Scalar* base;
  RowGroups<Scalar, Device> groups;
  Index panel;

  // Rows and columns both run backwards: what innerProducts read last is still in cache, and the
  // last columns of V are read before Y, which may be those columns, is written.
  KOKKOS_FUNCTION void operator()(Index group) const {
    const bool inPlace = Y[Y.count - 1] == V[V.count - 1];
    const RowRange rows = groups[group];
    for (Index n = (rows.end - rows.begin + panel - 1) / panel; n-- > 0;) {
      const Index begin = rows.begin + n * panel;
      const RowRange part{begin, smaller(begin + panel, rows.end), rows.step};
      for (int p = Y.count - Outputs; p > -Outputs; p -= Outputs) {
        const Scalar* from = base;
        for (int end = V.count - (inPlace ? Y.count - Outputs - p : 0); end > 0; end -= inputs) {
          const int count = static_cast<int>(smaller(inputs, end));
          addTile(part, end - count, count, p, from);
          from = Y.first;
        }
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void addTile(RowRange rows, int j, int count, int p,
                                           const Scalar* from) const {
    using Lanes = LanesOf<Scalar, Device>;
    Index offset[Outputs];
    Scalar c[inputs][Outputs];
    for (int b = 0; b < Outputs; ++b) {
      offset[b] = Y[p + b] - Y.first;
      for (int a = 0; a < count; ++a) c[a][b] = C[j + a + V.count * Index{p + b < 0 ? 0 : p + b}];
    }
    Scalar* to = Y.first;
    const Scalar* v = V[j];
    const Index stride = V.stride;
    for (Index i = rows.begin; i < rows.end; i += depth * rows.step) {
      Lanes y[Outputs][depth] = {};
      for (int k = 0; from != nullptr && k < Outputs * depth; ++k) {
        y[k / depth][k % depth] =
            Lanes::load(from + offset[k / depth] + i + k % depth * Lanes::width);
      }
      for (int a = 0; a < inputs && a < count; ++a) {
        for (int d = 0; d < depth; ++d) {
          const Scalar* next = v + a * stride + i + d * Lanes::width;
          if constexpr (Outputs > 2) Lanes::prefetchAfter(next);
          const Lanes source = Lanes::loadOnce(next);
          for (int b = 0; b < Outputs; ++b) y[b][d].addScaled(source, c[a][b]);
        }
      }
      for (int k = 0; k < Outputs * depth; ++k) {
        y[k / depth][k % depth].store(to + offset[k / depth] + i + k % depth * Lanes::width);
      }
    }
  }
};

// Calls `run` with the tile width, as an integral constant, that suits this many outputs.
template <int Widest, class Run>
void withOutputTile(int outputs, const Run& run) {
  if constexpr (Widest > 1) {
    if (outputs <= Widest / 2) return withOutputTile<Widest / 2>(outputs, run);
  }
  run(std::integral_constant<int, Widest>());
}

// This rank's share of V^H W, column-major on the host, valid until `scratch` is used again.
template <class Scalar, class Device>
const Scalar* innerProducts(const Block<Scalar, Device>& V, const Block<Scalar, Device>& W,
                            Scratch<Scalar, Device>& scratch) {
  const Index size = Index{columnCount(V)} * columnCount(W);
  const RowGroups<Scalar, Device> groups(rowCount(V), size);
  Scalar* partialSums = scratch.partialSums(size, groups.count());
  withOutputTile<4>(columnCount(W), [&](auto outputs) {
    launch<Device>(
        groups.count(),
        InnerProducts<Scalar, Device, decltype(outputs)::value>{
            ColumnPointers<Scalar>(V), ColumnPointers<Scalar>(W), groups,
            panelRows<Scalar, Device>(rowCount(V), columnCount(V), columnCount(W)), partialSums});
  });
  return scratch.totals(size, groups.count());
}

// Y = base + V C over `rows` rows, with C column-major on the device and V not empty. `base` is
// null for zero, or laid out like Y. Y may be `base`. It may also be the last columns of V, if
// C's last rows are upper triangular.
template <class Scalar, class Device>
void combine(Index rows, ColumnPointers<Scalar> Y, const Scalar* base, ColumnPointers<Scalar> V,
             const Scalar* C) {
  const RowGroups<Scalar, Device> groups(rows);
  withOutputTile<(accumulators<Scalar, Device> >= 16 ? 8 : 4)>(Y.count, [&](auto outputs) {
    launch<Device>(groups.count(),
                   Combine<Scalar, Device, decltype(outputs)::value>{
                       Y, V, C, base, groups, panelRows<Scalar, Device>(rows, V.count, Y.count)});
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
