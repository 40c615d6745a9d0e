#pragma once

#include <algorithm>
#include <utility>

#include "TwoGrid/kernels/Pack.hpp"

// A few real numbers that a CPU keeps in SIMD registers, for kernels whose own loops are that
// short.
namespace TwoGrid::detail {

// N is 1, 2, 4 or 8, and in single precision 8.
template <int N, class Real = double, class Enable = void>
struct ShortVector {
  Real lanes[N];

  KOKKOS_FORCEINLINE_FUNCTION Real operator[](int k) const { return lanes[k]; }
  KOKKOS_FORCEINLINE_FUNCTION void set(int k, Real value) { lanes[k] = value; }

  template <class From>
  KOKKOS_FORCEINLINE_FUNCTION void load(const From* from) {
    for (int k = 0; k < N; ++k) lanes[k] = from[k];
  }

  template <class ValueOfLane>
  KOKKOS_FORCEINLINE_FUNCTION static ShortVector gather(const ValueOfLane& valueOfLane) {
    ShortVector gathered;
    for (int k = 0; k < N; ++k) gathered.lanes[k] = valueOfLane(k);
    return gathered;
  }

  KOKKOS_FORCEINLINE_FUNCTION void store(Real* to) const {
    for (int k = 0; k < N; ++k) to[k] = lanes[k];
  }

  KOKKOS_FORCEINLINE_FUNCTION void addScaled(const ShortVector& a, Real b) {
    for (int k = 0; k < N; ++k) lanes[k] += a.lanes[k] * b;
  }

  KOKKOS_FORCEINLINE_FUNCTION void addProduct(const ShortVector& a, const ShortVector& b) {
    for (int k = 0; k < N; ++k) lanes[k] += a.lanes[k] * b.lanes[k];
  }

  KOKKOS_FORCEINLINE_FUNCTION void subtractProduct(const ShortVector& a, const ShortVector& b) {
    for (int k = 0; k < N; ++k) lanes[k] -= a.lanes[k] * b.lanes[k];
  }

  // Moves the whole parts out, and leaves the fractions.
  KOKKOS_FORCEINLINE_FUNCTION void takeWholeParts(int (&whole)[N]) {
    for (int k = 0; k < N; ++k) lanes[k] -= whole[k] = static_cast<int>(lanes[k]);
  }
};

#if defined(__GNUC__) && !defined(KOKKOS_ENABLE_CUDA) && !defined(KOKKOS_ENABLE_HIP) && \
    !defined(KOKKOS_ENABLE_SYCL)

using Ints2 = int __attribute__((vector_size(8)));
using Ints4 = int __attribute__((vector_size(16)));
using Floats4 = float __attribute__((vector_size(16)));
using Floats8 = float __attribute__((vector_size(32)));
using Doubles2 = double __attribute__((vector_size(16)));
using Doubles4 = double __attribute__((vector_size(32)));
using Doubles8 = double __attribute__((vector_size(64)));

// GCC keeps a vector that is wider than the processor's in memory, so that is held in parts.
template <int N, class Real>
struct ShortVector<N, Real, std::enable_if_t<(N > 1)>> {
  static constexpr int width = std::min(N, Pack<Real>::width);
  static constexpr int count = N / width;
  using Part = std::conditional_t<
      isSingle<Real>, std::conditional_t<width == 4, Floats4, Floats8>,
      std::conditional_t<width == 2, Doubles2, std::conditional_t<width == 4, Doubles4, Doubles8>>>;
  Part parts[count];

  Real operator[](int k) const { return parts[k / width][k % width]; }
  void set(int k, Real value) { parts[k / width][k % width] = value; }

  template <class From>
  [[gnu::always_inline]] void load(const From* from) {
    TWOGRID_UNROLL
    for (Index p = 0; p < count; ++p) parts[p] = partAt(from + p * width, EachLane());
  }

  template <class ValueOfLane>
  [[gnu::always_inline]] static ShortVector gather(const ValueOfLane& valueOfLane) {
    ShortVector gathered;
    TWOGRID_UNROLL
    for (int p = 0; p < count; ++p) gathered.parts[p] = partOf(valueOfLane, p * width, EachLane());
    return gathered;
  }

  [[gnu::always_inline]] void store(Real* to) const {
    TWOGRID_UNROLL
    for (Index p = 0; p < count; ++p) {
      const Part part = parts[p];
      __builtin_memcpy(to + p * width, &part, sizeof(part));
    }
  }

  [[gnu::always_inline]] void addScaled(const ShortVector& a, Real b) {
    TWOGRID_UNROLL
    for (int p = 0; p < count; ++p) parts[p] += a.parts[p] * b;
  }

  [[gnu::always_inline]] void addProduct(const ShortVector& a, const ShortVector& b) {
    TWOGRID_UNROLL
    for (int p = 0; p < count; ++p) parts[p] += a.parts[p] * b.parts[p];
  }

  [[gnu::always_inline]] void subtractProduct(const ShortVector& a, const ShortVector& b) {
    TWOGRID_UNROLL
    for (int p = 0; p < count; ++p) parts[p] -= a.parts[p] * b.parts[p];
  }

  [[gnu::always_inline]] void takeWholeParts(int (&whole)[4]) {
    using Ints = std::conditional_t<width == 2, Ints2, Ints4>;
    TWOGRID_UNROLL
    for (Index p = 0; p < count; ++p) {
      const Ints truncated = __builtin_convertvector(parts[p], Ints);
      parts[p] -= partAt(truncated, EachLane());
      __builtin_memcpy(whole + p * width, &truncated, sizeof(truncated));
    }
  }

 private:
  using EachLane = std::make_integer_sequence<int, width>;

  template <class ValueOfLane, int... K>
  [[gnu::always_inline]] static Part partOf(const ValueOfLane& valueOfLane, int first,
                                            std::integer_sequence<int, K...> /*all*/) {
    return Part{static_cast<Real>(valueOfLane(first + K))...};
  }

  template <class Values, int... K>
  [[gnu::always_inline]] static Part partAt(Values from, std::integer_sequence<int, K...> /*all*/) {
    return Part{static_cast<Real>(from[K])...};
  }
};

#endif

// The least N that holds so many.
constexpr int lanesFor(int count) { return count <= 1 ? 1 : 2 * lanesFor((count + 1) / 2); }

}  // namespace TwoGrid::detail
