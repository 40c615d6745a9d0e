#pragma once

#include <utility>

#include "TwoGrid/kernels/Block.hpp"

// A few doubles that a CPU keeps in one SIMD register, for kernels whose own loops are that short.
namespace TwoGrid::detail {

// N is 1, 2, 4 or 8.
template <int N, class Enable = void>
struct ShortVector {
  double lanes[N];

  KOKKOS_FORCEINLINE_FUNCTION double operator[](int k) const { return lanes[k]; }

  template <class Real>
  KOKKOS_FORCEINLINE_FUNCTION void load(const Real* from) {
    for (int k = 0; k < N; ++k) lanes[k] = from[k];
  }

  KOKKOS_FORCEINLINE_FUNCTION void addScaled(const ShortVector& a, double b) {
    for (int k = 0; k < N; ++k) lanes[k] += a.lanes[k] * b;
  }

  KOKKOS_FORCEINLINE_FUNCTION void addProduct(const ShortVector& a, const ShortVector& b) {
    for (int k = 0; k < N; ++k) lanes[k] += a.lanes[k] * b.lanes[k];
  }

  // Moves the whole parts out, and leaves the fractions.
  KOKKOS_FORCEINLINE_FUNCTION void takeWholeParts(int (&whole)[N]) {
    for (int k = 0; k < N; ++k) lanes[k] -= whole[k] = static_cast<int>(lanes[k]);
  }
};

#if defined(__GNUC__) && !defined(KOKKOS_ENABLE_CUDA) && !defined(KOKKOS_ENABLE_HIP) && \
    !defined(KOKKOS_ENABLE_SYCL)

using Doubles2 = double __attribute__((vector_size(16)));
using Doubles4 = double __attribute__((vector_size(32)));
using Doubles8 = double __attribute__((vector_size(64)));

template <int N>
struct ShortVector<N, std::enable_if_t<(N > 1)>> {
  using Lanes =
      std::conditional_t<N == 2, Doubles2, std::conditional_t<N == 4, Doubles4, Doubles8>>;
  Lanes lanes;

  double operator[](int k) const { return lanes[k]; }

  template <class Real>
  [[gnu::always_inline]] void load(const Real* from) {
    load(from, std::make_integer_sequence<int, N>());
  }

  [[gnu::always_inline]] void addScaled(const ShortVector& a, double b) { lanes += a.lanes * b; }

  [[gnu::always_inline]] void addProduct(const ShortVector& a, const ShortVector& b) {
    lanes += a.lanes * b.lanes;
  }

  [[gnu::always_inline]] void takeWholeParts(int (&whole)[4]) {
    using Ints = int __attribute__((vector_size(sizeof(whole))));
    const Ints truncated = __builtin_convertvector(lanes, Ints);
    lanes -= Lanes{1.0 * truncated[0], 1.0 * truncated[1], 1.0 * truncated[2], 1.0 * truncated[3]};
    __builtin_memcpy(whole, &truncated, sizeof(whole));
  }

 private:
  template <class Real, int... K>
  [[gnu::always_inline]] void load(const Real* from, std::integer_sequence<int, K...> /*all*/) {
    lanes = Lanes{static_cast<double>(from[K])...};
  }
};

#endif

// The least N that holds so many.
constexpr int lanesFor(int count) { return count <= 1 ? 1 : 2 * lanesFor((count + 1) / 2); }

}  // namespace TwoGrid::detail
