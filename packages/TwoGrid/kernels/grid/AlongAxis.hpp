#pragma once

#include <algorithm>
#include <cstdint>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Pack.hpp"

// Applies a 1-D sparse matrix W along one axis of an array, that is, I (x) W (x) I:
//   to[outer][J][inner] = sum over j of W(J, j) from[outer][j][inner].
// A tensor-product prolongation Pz (x) Py (x) Px, or its transpose, is one such pass for each axis.
// So is the Galerkin product P^T A P of a stencil. If a(i, s) couples point i to i + s on an axis,
//   coarse a(I, S) = sum over i and s of P(i, I) a(i, s) P(i + s, I + S),
// which is a sparse matrix W acting on the combined index (offset, point).
namespace TwoGrid::detail {

struct Weight {
  std::int64_t from;
  double value;
};

// The 1-D matrix W, in compressed rows.
template <class Device>
struct LineMatrix {
  Kokkos::View<Index*, Device> starts;
  Kokkos::View<Weight*, Device> weights;
  Index fromSize = 0;
  mutable Kokkos::View<double*, Device> tiles = {};  // workspace for AcrossLines

  Index toSize() const { return rowCount(starts) - 1; }
};

// Vectorised over the inner index. With `adds`, the result is added to `to`.
template <class Value, class Device>
struct AlongAxis {
  static constexpr const char* name = "alongAxis";
  using Lanes = LanesOf<Value, Device>;
  // A CPU thread takes a run of J.
  static constexpr Index run = runsOnHost<Device> ? 128 : 1;

  const Index* starts;
  const Weight* weights;
  Index fromSize, toSize, outer, inner;
  const Value* from;
  Value* to;
  bool adds;
  Index pieces = 1;  // of the inner index, for when there are too few runs to share evenly

  KOKKOS_FUNCTION Index runs() const { return (toSize + run - 1) / run; }

  KOKKOS_FUNCTION Index workItems() const {
    if (!runsOnHost<Device>) return outer * toSize * inner;
    return pieces * outer * runs();
  }

  KOKKOS_FUNCTION void operator()(Index item) const {
    if (!runsOnHost<Device>) {
      return combine<Single<Value>, 1>(item / inner / toSize, item / inner % toSize, item % inner);
    }
    const Index o = item / runs() % outer;
    const Index piece = item / runs() / outer;
    const Index first = inner * piece / pieces;
    const Index last = inner * (piece + 1) / pieces;
    const Index end = smaller((item % runs() + 1) * run, toSize);
    for (Index J = item % runs() * run; J < end; ++J) {
      if (!adds || starts[J] < starts[J + 1]) combineAlong(o, J, first, last);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void combineAlong(Index o, Index J, Index i, Index end) const {
    constexpr int depth = 4;
    for (; i + depth * Lanes::width <= end; i += depth * Lanes::width)
      combine<Lanes, depth>(o, J, i);
    for (; i + Lanes::width <= end; i += Lanes::width) combine<Lanes, 1>(o, J, i);
    for (; i < end; ++i) combine<Single<Value>, 1>(o, J, i);
  }

  template <class Some, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void combine(Index o, Index J, Index i) const {
    const Value* source = from + o * fromSize * inner + i;
    Value* target = to + (o * toSize + J) * inner + i;
    Some sums[Depth] = {};
    for (int d = 0; adds && d < Depth; ++d) sums[d] = Some::load(target + d * Some::width);
    for (Index k = starts[J]; k < starts[J + 1]; ++k) {
      const Value* line = source + weights[k].from * inner;
      for (int d = 0; d < Depth; ++d)
        sums[d].addScaledByReal(Some::load(line + d * Some::width),
                                static_cast<RealOf<Value>>(weights[k].value));
    }
    for (int d = 0; d < Depth; ++d) sums[d].store(target + d * Some::width);
  }
};

// AlongAxis for an inner extent shorter than the SIMD width. Each lane takes one grid line, so a
// tile of lines is transposed when it is read and again when it is written.
template <class Value, class Device>
struct AcrossLines {
  static constexpr const char* name = "acrossLines";
  using Lanes = LanesOf<Value, Device>;
  static constexpr int width = Lanes::width;
  AlongAxis<Value, Device> task;
  Index threads;
  Value* tiles;

  KOKKOS_FUNCTION void operator()(Index thread) const {
    const Index count = (task.outer + width - 1) / width;
    Value* tile = tiles + thread * task.fromSize * task.inner * width;
    for (Index t = count * thread / threads; t < count * (thread + 1) / threads; ++t) {
      // A partial last tile is shifted back to full width, and stores only its own lines.
      const Index first = smaller(t * width, task.outer - width);
      read(first, tile);
      write(tile, first, static_cast<int>(t * width - first));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void read(Index first, Value* tile) const {
    const Index length = task.fromSize * task.inner;
    const Value* lines = task.from + first * length;
    Index k = 0;
    for (; k + width <= length; k += width) {
      Lanes square[width];
      TWOGRID_UNROLL
      for (int w = 0; w < width; ++w) square[w] = Lanes::load(lines + w * length + k);
      Lanes::transpose(square);
      TWOGRID_UNROLL
      for (int w = 0; w < width; ++w) square[w].store(tile + (k + w) * width);
    }
    for (; k < length; ++k) {
      for (int w = 0; w < width; ++w) tile[k * width + w] = lines[w * length + k];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void write(const Value* tile, Index first, int skipped) const {
    const AlongAxis<Value, Device> own = task;
    const Index length = own.toSize * own.inner;
    Value* lines = own.to + first * length;
    Index J = 0;
    Index i = 0;
    const auto next = [&] {
      Lanes sum{};
      for (Index k = own.starts[J], end = own.starts[J + 1]; k < end; ++k) {
        sum.addScaledByReal(Lanes::load(tile + (own.weights[k].from * own.inner + i) * width),
                            static_cast<RealOf<Value>>(own.weights[k].value));
      }
      if (++i == own.inner) {
        i = 0;
        ++J;
      }
      return sum;
    };
    Index k = 0;
    for (; k + width <= length; k += width) {
      Lanes square[width];
      TWOGRID_UNROLL
      for (int w = 0; w < width; ++w) square[w] = next();
      Lanes::transpose(square);
      TWOGRID_UNROLL
      for (int w = 0; w < width; ++w) {
        Value* target = lines + w * length + k;
        if (w >= skipped) (own.adds ? Lanes::load(target) + square[w] : square[w]).store(target);
      }
    }
    for (; k < length; ++k) {
      Value sums[width];
      next().store(sums);
      for (int w = skipped; w < width; ++w)
        lines[w * length + k] = own.adds ? lines[w * length + k] + sums[w] : sums[w];
    }
  }
};

// `inner` counts Scalars.
template <class Scalar, class Device>
void alongAxis(const LineMatrix<Device>& line, Index outer, Index inner, const Scalar* from,
               Scalar* to, bool adds = false) {
  // The weights are real, so any unit will do, and tiles of 8 bytes take the fewest shuffles.
  using Value = std::conditional_t<isSingle<Scalar>, Scalar, double>;
  inner *= realsPerScalar<Scalar> / realsPerScalar<Value>;
  const Index concurrency = typename Device::execution_space().concurrency();
  constexpr Index shortestPiece = 256;
  const Index pieces =
      outer < 8 * concurrency ? std::clamp<Index>(inner / shortestPiece, 1, concurrency) : 1;
  const AlongAxis<Value, Device> kernel{line.starts.data(),
                                        line.weights.data(),
                                        line.fromSize,
                                        line.toSize(),
                                        outer,
                                        inner,
                                        reinterpret_cast<const Value*>(from),
                                        reinterpret_cast<Value*>(to),
                                        adds,
                                        pieces};
  using Across = AcrossLines<Value, Device>;
  const Load load = Load::ofRows<Value>(outer * line.toSize() * inner);
  if (inner >= Across::width || outer < Across::width)
    return parallelFor<Device>(kernel.workItems(), kernel, load);
  const Index threads = smaller(concurrency, outer / Across::width);
  const Index room = threads * line.fromSize * inner * Across::width;
  if (rowCount(line.tiles) < room) line.tiles = uninitialised<decltype(line.tiles)>("tiles", room);
  parallelFor<Device>(threads, Across{kernel, threads, reinterpret_cast<Value*>(line.tiles.data())},
                      load);
}

// The rows of I (x) W (x) I, as a source for AssemblyKernels.hpp. Neighbours along the axis are
// `stride` entries apart.
struct AxisRows {
  const Index* starts;
  const Weight* weights;
  std::int64_t fromSize, toSize, stride;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index /*i*/, std::int64_t number, const Add& add) const {
    const std::int64_t J = number / stride % toSize;
    const std::int64_t first = number % stride + stride * fromSize * (number / stride / toSize);
    for (Index k = starts[J]; k < starts[J + 1]; ++k)
      add(first + stride * weights[k].from, weights[k].value);
  }
};

}  // namespace TwoGrid::detail
