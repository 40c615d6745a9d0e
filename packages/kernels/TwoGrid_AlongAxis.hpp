#pragma once

#include <algorithm>
#include <cstdint>

#include "TwoGrid_Block.hpp"
#include "TwoGrid_Pack.hpp"

// A small sparse matrix applied along one axis of an array. Prolongation, restriction and the
// Galerkin product of a stencil are all this one kernel.
namespace TwoGrid::detail {

struct Weight {
  std::int64_t from;
  double value;
};

template <class Device>
struct LineMatrix {
  Kokkos::View<Index*, Device> starts;
  Kokkos::View<Weight*, Device> weights;
  Index fromSize = 0;

  Index toSize() const { return rowCount(starts) - 1; }
};

// to[outer][J][inner] = sum of weight * from[outer][j][inner], or += with `adds`
template <class Device>
struct AlongAxis {
  static constexpr const char* name = "alongAxis";
  using Lanes = LanesOf<double, Device>;
  // A CPU thread takes a run of J. With a short inner axis it takes several outer indices too.
  static constexpr Index run = runsOnHost<Device> ? 128 : 1;
  static constexpr int tile = 8;

  const Index* starts;
  const Weight* weights;
  Index fromSize, toSize, outer, inner;
  const double* from;
  double* to;
  bool adds;

  KOKKOS_FUNCTION Index runs() const { return (toSize + run - 1) / run; }
  KOKKOS_FUNCTION bool tiled() const { return inner < Lanes::width && outer >= tile; }

  KOKKOS_FUNCTION Index workItems() const {
    if (!runsOnHost<Device>) return outer * toSize * inner;
    return runs() * (tiled() ? (outer + tile - 1) / tile : outer);
  }

  KOKKOS_FUNCTION void operator()(Index item) const {
    if (!runsOnHost<Device>) {
      return combine<Single<double>, 1>(item / inner / toSize, item / inner % toSize, item % inner);
    }
    const Index o = item / runs();
    const Index end = smaller((item % runs() + 1) * run, toSize);
    for (Index J = item % runs() * run; J < end; ++J) {
      if (tiled()) {
        for (Index i = 0; i < inner; ++i) combineAcross(o * tile, J, i);
      } else {
        combineAlong(o, J);
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void combineAlong(Index o, Index J) const {
    constexpr int depth = 4;
    Index i = 0;
    for (; i + depth * Lanes::width <= inner; i += depth * Lanes::width)
      combine<Lanes, depth>(o, J, i);
    for (; i + Lanes::width <= inner; i += Lanes::width) combine<Lanes, 1>(o, J, i);
    for (; i < inner; ++i) combine<Single<double>, 1>(o, J, i);
  }

  template <class Some, int Depth>
  KOKKOS_FORCEINLINE_FUNCTION void combine(Index o, Index J, Index i) const {
    const double* source = from + o * fromSize * inner + i;
    double* target = to + (o * toSize + J) * inner + i;
    Some sums[Depth] = {};
    for (int d = 0; adds && d < Depth; ++d) sums[d] = Some::load(target + d * Some::width);
    for (Index k = starts[J]; k < starts[J + 1]; ++k) {
      const double* line = source + weights[k].from * inner;
      for (int d = 0; d < Depth; ++d)
        sums[d].addScaled(Some::load(line + d * Some::width), weights[k].value);
    }
    for (int d = 0; d < Depth; ++d) sums[d].store(target + d * Some::width);
  }

  // A ragged last tile moves back to be whole, and stores only its own part.
  KOKKOS_FORCEINLINE_FUNCTION void combineAcross(Index o, Index J, Index i) const {
    const Index first = smaller(o, outer - tile);
    const Index stride = fromSize * inner;
    double sums[tile] = {};
    for (Index k = starts[J]; k < starts[J + 1]; ++k) {
      const double* source = from + first * stride + weights[k].from * inner + i;
      for (int t = 0; t < tile; ++t) sums[t] += weights[k].value * source[t * stride];
    }
    for (int t = 0; t < tile; ++t) {
      if (first + t < o) continue;
      double& target = to[((first + t) * toSize + J) * inner + i];
      target = adds ? target + sums[t] : sums[t];
    }
  }
};

// `inner` counts real numbers, since the weights are real.
template <class Device>
void alongAxis(const LineMatrix<Device>& line, Index outer, Index inner, const void* from, void* to,
               bool adds = false) {
  const AlongAxis<Device> kernel{line.starts.data(),
                                 line.weights.data(),
                                 line.fromSize,
                                 line.toSize(),
                                 outer,
                                 inner,
                                 static_cast<const double*>(from),
                                 static_cast<double*>(to),
                                 adds};
  launch<Device>(kernel.workItems(), kernel);
}

// The same map as a source for assembly, on entries that are `stride` apart along the axis.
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
