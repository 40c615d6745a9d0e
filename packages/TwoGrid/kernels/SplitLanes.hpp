#pragma once

#include "TwoGrid/kernels/ShortVector.hpp"

// Scalars whose real and imaginary parts lie apart, in memory and in registers, so that complex
// products need no shuffles. In memory the imaginary parts are `plane` after the real ones.
namespace TwoGrid::detail {

template <class Scalar, class Real>
KOKKOS_FORCEINLINE_FUNCTION Scalar joinedParts(const Real* reals, Index plane) {
  if constexpr (isComplex<Scalar>) {
    return {reals[0], reals[plane]};
  } else {
    return reals[0];
  }
}

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION void splitParts(const Scalar& value, RealOf<Scalar>* reals,
                                            Index plane) {
  const auto* const parts = reinterpret_cast<const RealOf<Scalar>*>(&value);
  for (int p = 0; p < realsPerScalar<Scalar>; ++p) reals[p * plane] = parts[p];
}

template <class Scalar, int N>
struct SplitLanes {
  static constexpr int parts = realsPerScalar<Scalar>;
  using Real = RealOf<Scalar>;
  using Reals = ShortVector<N, Real>;
  Reals part[parts];

  template <class From>
  KOKKOS_FORCEINLINE_FUNCTION static SplitLanes load(const From* from, Index plane = N) {
    SplitLanes lanes;
    TWOGRID_UNROLL
    for (int p = 0; p < parts; ++p) lanes.part[p].load(from + p * plane);
    return lanes;
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(Real* to, Index plane = N) const {
    TWOGRID_UNROLL
    for (int p = 0; p < parts; ++p) part[p].store(to + p * plane);
  }

  // One scalar in every lane.
  template <class From>
  KOKKOS_FORCEINLINE_FUNCTION static SplitLanes repeat(const From* from, Index plane) {
    return ofParts([&](int p, int /*lane*/) { return from[p * plane]; });
  }

  template <class ValueOfLane>
  KOKKOS_FORCEINLINE_FUNCTION static SplitLanes gather(const ValueOfLane& valueOfLane) {
    return ofParts([&](int p, int lane) {
      return p == 0 ? realPart(valueOfLane(lane)) : imaginaryPart(valueOfLane(lane));
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION static SplitLanes loadInterleaved(const Scalar* from) {
    const SplitLanes asStored = load(reinterpret_cast<const Real*>(from));
    return ofParts([&](int p, int lane) {
      return asStored.part[(lane * parts + p) / N][(lane * parts + p) % N];
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION void storeInterleaved(Scalar* to, bool adds) const {
    auto* const reals = reinterpret_cast<Real*>(to);
    SplitLanes asStored = ofParts(
        [&](int p, int lane) { return part[(p * N + lane) % parts][(p * N + lane) / parts]; });
    TWOGRID_UNROLL
    for (int p = 0; p < parts; ++p) {
      if (adds) asStored.part[p].addScaled(load(reals).part[p], 1);
    }
    asStored.store(reals);
  }

  // Each lane takes the one that sourceOf() names, or `otherwise` if that is negative.
  template <class SourceOf>
  KOKKOS_FORCEINLINE_FUNCTION SplitLanes shuffled(const SourceOf& sourceOf, Real otherwise) const {
    return ofParts([&](int p, int lane) {
      if (sourceOf(lane) >= 0) return part[p][sourceOf(lane)];
      return p == 0 ? otherwise : 0;
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION void addProduct(const SplitLanes& a, const SplitLanes& b) {
    part[0].addProduct(a.part[0], b.part[0]);
    if constexpr (parts == 2) {
      part[0].subtractProduct(a.part[1], b.part[1]);
      part[1].addProduct(a.part[0], b.part[1]);
      part[1].addProduct(a.part[1], b.part[0]);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void subtractProduct(const SplitLanes& a, const SplitLanes& b) {
    part[0].subtractProduct(a.part[0], b.part[0]);
    if constexpr (parts == 2) {
      part[0].addProduct(a.part[1], b.part[1]);
      part[1].subtractProduct(a.part[0], b.part[1]);
      part[1].subtractProduct(a.part[1], b.part[0]);
    }
  }

 private:
  template <class PartOfLane>
  KOKKOS_FORCEINLINE_FUNCTION static SplitLanes ofParts(const PartOfLane& partOfLane) {
    const auto one = [&](int p) TWOGRID_INLINE_LAMBDA {
      return Reals::gather([&](int lane) TWOGRID_INLINE_LAMBDA { return partOfLane(p, lane); });
    };
    if constexpr (parts == 2) {
      return {{one(0), one(1)}};
    } else {
      return {{one(0)}};
    }
  }
};

// The products of each pair of parts are summed apart, so that none waits for another.
template <class Scalar, int N>
struct SumOfProducts {
  using Lanes = SplitLanes<Scalar, N>;
  static constexpr int parts = Lanes::parts;
  typename Lanes::Reals sums[parts][parts];

  KOKKOS_FORCEINLINE_FUNCTION void add(const Lanes& a, const Lanes& b) {
    TWOGRID_UNROLL
    for (int k = 0; k < parts * parts; ++k)
      sums[k / parts][k % parts].addProduct(a.part[k / parts], b.part[k % parts]);
  }

  KOKKOS_FORCEINLINE_FUNCTION Lanes takenFrom(Lanes lanes) const {
    TWOGRID_UNROLL
    for (int p = 0; p < parts; ++p) {
      lanes.part[p].addScaled(sums[0][p], -1);
      if constexpr (parts == 2) lanes.part[p].addScaled(sums[1][1 - p], p == 0 ? 1 : -1);
    }
    return lanes;
  }
};

}  // namespace TwoGrid::detail
