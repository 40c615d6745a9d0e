#pragma once

#include <cstdint>

#include "TwoGrid/kernels/grid/Box.hpp"
#include "TwoGrid/kernels/vector/TallSkinny.hpp"

// Kernels for an aggregation prolongator P, whose columns are given vectors v_j restricted to each
// aggregate a. These restrictions are the "pieces":
//   P(i, a * count + j) = v_j(i) if unknown i is in aggregate a, and 0 otherwise.
// P is stored as one dense block for each aggregate. An unknown's "seat" is its row in that block.
namespace TwoGrid::detail {

// A grid partitioned into blocks of nodes. A node's unknowns are split into "groups" of equal size,
// and an aggregate is one group of one block.
struct Aggregates {
  GridShape grid, blocks;  // the blocks' components are the groups

  KOKKOS_FUNCTION int blockOf(int d, std::int64_t point) const {
    return static_cast<int>(point * blocks.size[d] / grid.size[d]);
  }

  KOKKOS_FUNCTION GridIndex of(GridIndex place) const {
    for (int d = 0; d < directions; ++d) place.at[d] = blockOf(d, place.at[d]);
    place.component /= largest().components;
    return place;
  }

  KOKKOS_FUNCTION GridShape largest() const {
    GridShape shape{{}, grid.components / blocks.components};
    for (int d = 0; d < directions; ++d) shape.size[d] = (grid.size[d] - 1) / blocks.size[d] + 1;
    return shape;
  }

  // The unknown's row in its aggregate's dense block, unique within the aggregate.
  KOKKOS_FUNCTION Index localRowOf(GridIndex place) const {
    const GridShape shape = largest();
    for (int d = 0; d < directions; ++d) place.at[d] %= shape.size[d];
    place.component %= shape.components;
    return shape.numberOf(place);
  }
};

// The rows of P, as a source for AssemblyKernels.hpp.
template <class Scalar>
struct AggregateRows {
  Aggregates aggregates;
  const Scalar* vectors;
  Index stride;
  int count;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    const std::int64_t first =
        aggregates.blocks.numberOf(aggregates.of(aggregates.grid.indexOf(number))) * count;
    for (int j = 0; j < count; ++j) add(first + j, vectors[i + j * stride]);
  }
};

// P as dense blocks, for the aggregates in one box of the grid of blocks.
template <class Scalar>
struct AggregateBlocks {
  int* members;     // [aggregate][seat]: one more than the row, or 0 for an empty seat
  Scalar* values;   // [aggregate][vector][seat]
  Index blockRows;  // padded to a multiple of the SIMD width
  int count;

  KOKKOS_FORCEINLINE_FUNCTION Scalar* at(Index aggregate, int j, Index localRow) const {
    return values + (aggregate * count + j) * blockRows + localRow;
  }
};

template <class Scalar>
struct PackBlocks {
  static constexpr const char* name = "packBlocks";
  AggregateRows<Scalar> pack;
  Box box;
  const std::int64_t* numbers;
  AggregateBlocks<Scalar> P;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const GridIndex place = pack.aggregates.grid.indexOf(numbers[i]);
    const Index aggregate = box.own().numberOf(box.within(pack.aggregates.of(place)));
    const Index localRow = pack.aggregates.localRowOf(place);
    P.members[aggregate * P.blockRows + localRow] = static_cast<int>(i) + 1;
    for (int j = 0; j < P.count; ++j)
      *P.at(aggregate, j, localRow) = pack.vectors[i + j * pack.stride];
  }
};

// The inverse of PackBlocks: copies the dense blocks back to the vectors.
template <class Scalar>
struct UnpackBlocks {
  static constexpr const char* name = "unpackBlocks";
  AggregateBlocks<Scalar> P;
  ColumnPointers<Scalar> vectors;

  KOKKOS_FUNCTION void operator()(Index k) const {
    for (int j = 0; j < P.count && P.members[k] > 0; ++j)
      vectors[j][P.members[k] - 1] = *P.at(k / P.blockRows, j, k % P.blockRows);
  }
};

// fine += P coarse
template <class Scalar, class Device>
struct ProlongBlocks {
  static constexpr const char* name = "prolongBlocks";
  AggregateBlocks<Scalar> P;
  Bundle<Scalar> coarse, fine;

  KOKKOS_FUNCTION void operator()(Index aggregate) const {
    using Lanes = LanesOf<Scalar, Device>;
    const int* members = P.members + aggregate * P.blockRows;
    for (int w = 0; w < fine.count; ++w) {
      const Scalar* from = coarse[w] + aggregate * P.count;
      Scalar* to = fine[w];
      for (Index localRow = 0; localRow < P.blockRows; localRow += Lanes::width) {
        Lanes sum{};
        for (int j = 0; j < P.count; ++j)
          sum.addScaled(Lanes::load(P.at(aggregate, j, localRow)), from[j]);
        Scalar each[Lanes::width];
        sum.store(each);
        for (int lane = 0; lane < Lanes::width; ++lane) {
          if (const int member = members[localRow + lane]; member > 0) to[member - 1] += each[lane];
        }
      }
    }
  }
};

// coarse = P^H fine
template <class Scalar, class Device>
struct RestrictBlocks {
  static constexpr const char* name = "restrictBlocks";
  static constexpr int tile = 8;
  AggregateBlocks<Scalar> P;
  Bundle<Scalar> fine, coarse;

  KOKKOS_FUNCTION void operator()(Index aggregate) const {
    for (int w = 0; w < fine.count; ++w) {
      for (int j = 0; j < P.count; j += tile)
        restrictTile(aggregate, j, fine[w], coarse[w] + aggregate * P.count);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void restrictTile(Index aggregate, int j, const Scalar* from,
                                                Scalar* to) const {
    using Lanes = LanesOf<Scalar, Device>;
    const int* members = P.members + aggregate * P.blockRows;
    const auto count = static_cast<int>(smaller(tile, P.count - j));
    Lanes sums[tile] = {};
    for (Index localRow = 0; localRow < P.blockRows; localRow += Lanes::width) {
      const Lanes x = Lanes::gather([&](int lane) {
        const int member = members[localRow + lane];
        return member > 0 ? from[member - 1] : Scalar{};
      });
      TWOGRID_UNROLL
      for (int t = 0; t < tile; ++t) {
        if (t < count) sums[t].addInnerProduct(Lanes::load(P.at(aggregate, j + t, localRow)), x);
      }
    }
    TWOGRID_UNROLL
    for (int t = 0; t < tile; ++t) {
      if (t < count) to[j + t] = sums[t].total();
    }
  }
};

// Cholesky QR of each aggregate's pieces. The coarse vectors hold each Gram matrix G, which is
// replaced by T = R^-1, where R^H R = G + shift I. Then T^H G T is the identity, except that it is
// smaller in directions where the pieces are numerically dependent.
template <class Scalar>
struct InvertCholeskyFactors {
  static constexpr const char* name = "invertCholeskyFactors";
  Scalar* vectors;
  Index stride;
  int count;

  KOKKOS_FUNCTION void operator()(Index aggregate) const {
    const auto G = [&](int i, int j) -> Scalar& {
      return vectors[aggregate * count + i + j * stride];
    };
    // Without a shift, the errors in dependent pieces would compound from column to column.
    double shift = 0;
    for (int j = 0; j < count; ++j) shift += 1000 * epsilon * realPart(G(j, j));
    // The first j columns hold T, and give column j of the Cholesky factor, and then of T.
    for (int j = 0; j < count; ++j) {
      double left = realPart(G(j, j)) + shift;
      for (int i = j - 1; i >= 0; --i) {
        Scalar sum{};
        for (int k = 0; k <= i; ++k) sum += conjugate(G(k, i)) * G(k, j);
        G(i, j) = sum;
        left -= absSquared(sum);
      }
      const double scale = shift > 0 ? 1 / ::sqrt(left > shift ? left : shift) : 0;
      for (int i = 0; i < j; ++i) {
        Scalar sum{};
        for (int k = i; k < j; ++k) sum += G(i, k) * G(k, j);
        G(i, j) = -scale * sum;
      }
      for (int i = j; i < count; ++i) G(i, j) = i == j ? scale : 0;
    }
  }
};

// For an interleaved vector v, writes v and i v.
template <class Entry>
struct WithImaginaryCopy {
  static constexpr const char* name = "withImaginaryCopy";
  const Entry* v;
  Entry *copy, *timesI;

  KOKKOS_FUNCTION void operator()(Index i) const {
    copy[i] = v[i];
    timesI[i] = i % 2 == 0 ? -v[i + 1] : v[i - 1];
  }
};

}  // namespace TwoGrid::detail
