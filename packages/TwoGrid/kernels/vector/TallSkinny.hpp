#pragma once

#include <Kokkos_Core.hpp>

#include <algorithm>

#include "TwoGrid/kernels/vector/VectorKernels.hpp"
#include "TwoGrid/kernels/vector/VectorLoop.hpp"

// Tall-skinny products, for blocks with many rows and few columns:
//   innerProducts:     G = V^H W
//   combine:           Y = base + V C
//   transformInPlace:  V = V Q
// Memory traffic limits them, so each reads the tall operands from memory once. Rows are blocked
// into panels that stay in cache, and columns into tiles that fill the registers.
namespace TwoGrid::detail {

// How many accumulators fit in registers beside a tile's operands. Complex arithmetic needs spare
// registers for shuffles.
template <class Scalar, class Device>
inline constexpr int accumulators = (sizeof(LanesOf<Scalar, Device>) == 64 ? 24 : 12) * 2 /
                                    (isComplex<Scalar> ? 3 : 2);

template <class Scalar, class Device>
inline constexpr int widestTile = accumulators<Scalar, Device> >= 16 ? 8 : 4;

// Rows in one panel. With few output columns, long panels suit the hardware prefetcher. With more,
// arithmetic takes about as long as reading, and the two overlap only if the next panel is
// prefetched during this one. The outputs' part of a panel must then fit the L1 cache.
template <class Scalar, class Device>
Index panelRows(Index rows, int outputs) {
  if (!runsOnHost<Device>) return std::max<Index>(rows, 1);
  const Index bytes = outputs <= 2 ? 131072 : 1536;
  return bytes / Index{sizeof(Scalar)};
}

// Column access that repeats the last column past the end, so partial tiles need no code of their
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
  Scalar* laneSums;  // tile after tile, for each group

  using Lanes = LanesOf<Scalar, Device>;
  static constexpr Index tileSize = Index{inputs} * Outputs * Lanes::width;

  KOKKOS_FUNCTION static Index laneSumCount(int left, int right) {
    return tileSize * ((left + inputs - 1) / inputs) * ((right + Outputs - 1) / Outputs);
  }

  KOKKOS_FUNCTION void operator()(Index group) const {
    Scalar* mine = laneSums + group * laneSumCount(V.count, W.count);
    for (Index k = 0; k < laneSumCount(V.count, W.count); ++k) mine[k] = Scalar{};
    const RowRange rows = groups[group];
    for (Index begin = rows.begin; begin < rows.end; begin += panel) {
      const RowRange part{begin, smaller(begin + panel, rows.end), rows.step};
      Scalar* sums = mine;
      for (int p = 0; p < W.count; p += Outputs) {
        for (int j = 0; j < V.count; j += inputs, sums += tileSize) addTile(part, j, p, sums);
      }
    }
    const int tilesDown = (V.count + inputs - 1) / inputs;
    Scalar* total = partialSums + group * V.count * W.count;
    for (int p = 0; p < W.count; ++p) {
      for (int j = 0; j < V.count; ++j) {
        const Scalar* tile = mine + (p / Outputs * tilesDown + j / inputs) * tileSize;
        *total++ = Lanes::load(tile + (j % inputs * Outputs + p % Outputs) * Lanes::width).total();
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void addTile(RowRange rows, int j, int p, Scalar* sums) const {
    const Scalar* v[inputs];
    const Scalar* w[Outputs];
    for (int a = 0; a < inputs; ++a) v[a] = V[j + a];
    for (int b = 0; b < Outputs; ++b) w[b] = W[p + b];
    const Index ahead = panel;
    Lanes tile[inputs * Outputs];
    TWOGRID_UNROLL
    for (int k = 0; k < inputs * Outputs; ++k) tile[k] = Lanes::load(sums + k * Lanes::width);
    for (Index i = rows.begin; i < rows.end; i += rows.step) {
      Lanes left[inputs];
      for (int a = 0; a < inputs; ++a) {
        if constexpr (Outputs > 2) Lanes::prefetch(v[a] + i + ahead);
        left[a] = Lanes::loadOnce(v[a] + i);
      }
      for (int b = 0; b < Outputs; ++b) {
        const Lanes right = Lanes::loadOnce(w[b] + i);
        for (int a = 0; a < inputs; ++a) tile[a * Outputs + b].addInnerProduct(left[a], right);
      }
    }
    TWOGRID_UNROLL
    for (int k = 0; k < inputs * Outputs; ++k) tile[k].store(sums + k * Lanes::width);
  }
};

// A team takes one tile of G, on one share of the rows. Teams that run together have the same rows,
// which so come from memory once.
template <class Scalar, int Outputs>
struct InnerProductsByTeams {
  static constexpr const char* name = "innerProducts";
  static constexpr int inputs = 8 / realsPerScalar<Scalar>;
  ColumnPointers<Scalar> V, W;
  Index rows, shares;
  Scalar* partialSums;

  KOKKOS_FUNCTION int tilesDown() const { return (V.count + inputs - 1) / inputs; }
  KOKKOS_FUNCTION int tiles() const { return tilesDown() * ((W.count + Outputs - 1) / Outputs); }

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int share = team.league_rank() / tiles();
    const int j = team.league_rank() % tiles() % tilesDown() * inputs;
    const int p = team.league_rank() % tiles() / tilesDown() * Outputs;
    Single<Scalar> tile[inputs * Outputs] = {};
    const RowRange mine = rowsOfThread(team, share, shares, rows);
    for (Index i = mine.begin; i < mine.end; i += mine.step) {
      TWOGRID_UNROLL
      for (int k = 0; k < inputs * Outputs; ++k)
        tile[k].addInnerProduct({V[j + k % inputs][i]}, {W[p + k / inputs][i]});
    }
    TWOGRID_UNROLL
    for (int k = 0; k < inputs * Outputs; ++k) {
      if (j + k % inputs >= V.count || p + k / inputs >= W.count) continue;
      const Scalar sum = sumOverTeam(team, tile[k].value);
      if (team.team_rank() == 0)
        partialSums[(Index{share} * W.count + p + k / inputs) * V.count + j + k % inputs] = sum;
    }
  }
};

template <class Scalar, class Device, int Outputs>
struct Combine {
  static constexpr const char* name = "combine";
  // Wide tiles take more columns, to spread the cost of loading and storing Y.
  static constexpr int inputs = !runsOnHost<Device> ? 1024 : (Outputs > 2 ? 32 : 6);
  // SIMD registers of rows that share each load of a coefficient.
  static constexpr int depth = runsOnHost<Device> ? 2 : 1;
  ColumnPointers<Scalar> Y, V;
  const Scalar* C;
  const Scalar* base;
  RowGroups<Scalar, Device> groups;
  Index panel;

  // Columns are taken last to first, because Y may be the last columns of V, which must be read
  // before they are overwritten. Long panels also go last to first, since the rows that
  // innerProducts() read last are still in cache.
  KOKKOS_FUNCTION void operator()(Index group) const {
    const bool inPlace = Y[Y.count - 1] == V[V.count - 1];
    const RowRange rows = groups[group];
    const Index panels = (rows.end - rows.begin + panel - 1) / panel;
    for (Index n = 0; n < panels; ++n) {
      const Index begin = rows.begin + (Outputs > 2 ? n : panels - 1 - n) * panel;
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
    const Scalar* c[Outputs];
    for (int b = 0; b < Outputs; ++b) {
      offset[b] = Y[p + b] - Y.first;
      c[b] = C + j + V.count * Index{p + b < 0 ? 0 : p + b};
    }
    Scalar* to = Y.first;
    const Scalar* v = V[j];
    const Index stride = V.stride;
    constexpr Index ahead = 512 / sizeof(Scalar);
    for (Index i = rows.begin; i < rows.end; i += depth * rows.step) {
      Lanes y[Outputs][depth] = {};
      if (from != nullptr) {
        TWOGRID_UNROLL
        for (int k = 0; k < Outputs * depth; ++k) {
          y[k / depth][k % depth] =
              Lanes::load(from + offset[k / depth] + i + k % depth * Lanes::width);
        }
      }
      TWOGRID_OVERLAP_LOADS
      for (int a = 0; a < inputs && a < count; ++a) {
        for (int d = 0; d < depth; ++d) {
          const Scalar* next = v + a * stride + i + d * Lanes::width;
          if constexpr (Outputs > 2) Lanes::prefetch(next + ahead);
          const Lanes source = Lanes::loadOnce(next);
          for (int b = 0; b < Outputs; ++b) y[b][d].addScaled(source, c[b][a]);
        }
      }
      TWOGRID_UNROLL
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

template <class Scalar, class Device>
const Scalar* innerProductsByTeams(const Block<Scalar, Device>& V, const Block<Scalar, Device>& W,
                                   Scratch<Scalar, Device>& scratch) {
  const Index size = Index{columnCount(V)} * columnCount(W);
  Index shares = 0;
  withOutputTile<4>(columnCount(W), [&](auto outputs) {
    InnerProductsByTeams<Scalar, decltype(outputs)::value> kernel{
        ColumnPointers<Scalar>(V), ColumnPointers<Scalar>(W), rowCount(V), 0, nullptr};
    // A thread should have enough rows to repay the sums over its team.
    constexpr Index rowsOfAThread = 16;
    const Index rounds = rowCount(V) / rowsOfAThread / teamSize<Device>;
    const Index toFill = teamsFor<Device>(rowCount(V) * kernel.tiles()) / kernel.tiles() + 1;
    kernel.shares = shares =
        std::min(teamsFor<Device>(rowCount(V)), std::clamp<Index>(rounds, toFill, 4 * toFill));
    kernel.partialSums = scratch.partialSums(size, shares);
    parallelForTeams<Device>(shares * kernel.tiles(), kernel,
                             Load::ofRows<Scalar>(rowCount(V), columnCount(V) + columnCount(W)));
  });
  return scratch.totals(size, shares);
}

template <class Scalar, class Device>
const Scalar* innerProductsByPanels(const Block<Scalar, Device>& V, const Block<Scalar, Device>& W,
                                    Scratch<Scalar, Device>& scratch) {
  const Index size = Index{columnCount(V)} * columnCount(W);
  Index groupCount = 0;
  withOutputTile<widestTile<Scalar, Device>>(columnCount(W), [&](auto outputs) {
    using Kernel = InnerProducts<Scalar, Device, decltype(outputs)::value>;
    const Index totals = paddedRows(size);
    const Index room = totals + Kernel::laneSumCount(columnCount(V), columnCount(W));
    const RowGroups<Scalar, Device> groups(rowCount(V), room);
    groupCount = groups.count();
    Scalar* sums = scratch.partialSums(room, groupCount);
    parallelFor<Device>(groups.count(),
                        Kernel{ColumnPointers<Scalar>(V), ColumnPointers<Scalar>(W), groups,
                               panelRows<Scalar, Device>(rowCount(V), columnCount(W)), sums,
                               sums + totals * groups.count()},
                        Load::ofRows<Scalar>(rowCount(V), columnCount(V) + columnCount(W)));
  });
  return scratch.totals(size, groupCount);
}

// This rank's share of V^H W, column-major on the host, valid until `scratch` is used again.
template <class Scalar, class Device>
const Scalar* innerProducts(const Block<Scalar, Device>& V, const Block<Scalar, Device>& W,
                            Scratch<Scalar, Device>& scratch) {
  if constexpr (runsOnHost<Device>) {
    return innerProductsByPanels(V, W, scratch);
  } else {
    return innerProductsByTeams(V, W, scratch);
  }
}

// Y = base + V C over `rows` rows, with C column-major on the device and V not empty. `base` is
// null for zero, or laid out like Y. Y may be `base`. It may also be the last columns of V, if
// C's last rows are upper triangular.
template <class Scalar, class Device>
void combine(Index rows, ColumnPointers<Scalar> Y, const Scalar* base, ColumnPointers<Scalar> V,
             const Scalar* C) {
  const RowGroups<Scalar, Device> groups(rows);
  withOutputTile<widestTile<Scalar, Device>>(Y.count, [&](auto outputs) {
    parallelFor<Device>(groups.count(),
                        Combine<Scalar, Device, decltype(outputs)::value>{
                            Y, V, C, base, groups, panelRows<Scalar, Device>(rows, Y.count)},
                        Load::ofRows<Scalar>(rows, V.count + Y.count));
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
    runVectorKernel(rows, CopyColumns<Scalar>{source, result}, scratch);
  }
}

}  // namespace TwoGrid::detail
