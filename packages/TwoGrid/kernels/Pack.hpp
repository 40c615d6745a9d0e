#pragma once

#include <utility>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Kernels are written once over "lanes": a SIMD register of consecutive rows on a CPU, and a single
// scalar on a GPU. Compilers do not vectorise sums or complex arithmetic reliably by themselves.
namespace TwoGrid::detail {

// Lanes of width one.
template <class Scalar>
struct Single {
  static constexpr int width = 1;
  Scalar value;

  KOKKOS_FORCEINLINE_FUNCTION static Single load(const Scalar* from) { return {*from}; }
  KOKKOS_FORCEINLINE_FUNCTION static Single loadOnce(const Scalar* from) { return {*from}; }
  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static Single loadWidened(const Value* from) {
    return {converted<Scalar>(*from)};
  }
  KOKKOS_FORCEINLINE_FUNCTION static void prefetch(const Scalar* /*from*/) {}
  KOKKOS_FORCEINLINE_FUNCTION void store(Scalar* to) const { *to = value; }
  KOKKOS_FORCEINLINE_FUNCTION Scalar total() const { return value; }

  template <class ValueOfLane>
  KOKKOS_FORCEINLINE_FUNCTION static Single gather(const ValueOfLane& valueOfLane) {
    return {valueOfLane(0)};
  }

  KOKKOS_FORCEINLINE_FUNCTION static void transpose(Single (&/*rows*/)[width]) {}

  KOKKOS_FORCEINLINE_FUNCTION Single operator+(const Single& b) const { return {value + b.value}; }
  KOKKOS_FORCEINLINE_FUNCTION Single operator-(const Single& b) const { return {value - b.value}; }
  KOKKOS_FORCEINLINE_FUNCTION Single operator*(const Scalar& b) const { return {value * b}; }
  KOKKOS_FORCEINLINE_FUNCTION void addScaled(const Single& a, const Scalar& b) {
    value += a.value * b;
  }
  KOKKOS_FORCEINLINE_FUNCTION void addScaledByReal(const Single& a, RealOf<Scalar> b) {
    value += a.value * b;
  }
  KOKKOS_FORCEINLINE_FUNCTION void addProduct(const Single& a, const Single& b) {
    value += a.value * b.value;
  }
  KOKKOS_FORCEINLINE_FUNCTION void addInnerProduct(const Single& a, const Single& b) {
    value += converted<Scalar>(conjugate(a.value)) * b.value;
  }
};

#if defined(__GNUC__) && !defined(KOKKOS_ENABLE_HIP) && !defined(KOKKOS_ENABLE_SYCL)

#if defined(__AVX512F__)
inline constexpr int packBytes = 64;
#elif defined(__AVX__)
inline constexpr int packBytes = 32;
#else
inline constexpr int packBytes = 16;
#endif

// GCC ignores these attributes on a type that depends on a template parameter.
template <bool SinglePrecision>
struct Register {
  using Reals = double __attribute__((vector_size(packBytes)));
  using UnalignedReals = double __attribute__((vector_size(packBytes), aligned(8)));
  using Pair = double __attribute__((vector_size(16)));
  using Positions = long long __attribute__((vector_size(packBytes)));
};

template <>
struct Register<true> {
  using Reals = float __attribute__((vector_size(packBytes)));
  using UnalignedReals = float __attribute__((vector_size(packBytes), aligned(4)));
  using Pair = float __attribute__((vector_size(8)));
  using Positions = int __attribute__((vector_size(packBytes)));
};

// A SIMD register of scalars; complex ones stay interleaved as they are in memory.
template <class Scalar>
struct Pack {
  using Real = RealOf<Scalar>;
  using Reals = typename Register<isSingle<Scalar>>::Reals;
  using UnalignedReals = typename Register<isSingle<Scalar>>::UnalignedReals;
  static constexpr int width = packBytes / sizeof(Scalar);
  static constexpr int realCount = packBytes / sizeof(Real);
  Reals reals;

  static Pack load(const Scalar* from) { return {*reinterpret_cast<const UnalignedReals*>(from)}; }
  void store(Scalar* to) const { *reinterpret_cast<UnalignedReals*>(to) = reals; }

  // From this precision or a lower one.
  template <class Value>
  static Pack loadWidened(const Value* from) {
    if constexpr (std::is_same_v<Value, Scalar>) {
      return load(from);
    } else {
      return widened(reinterpret_cast<const float*>(from), EachReal());
    }
  }

  // For a value with several uses, which GCC would otherwise read from memory for each.
  static Pack loadOnce(const Scalar* from) {
    Pack pack = load(from);
#if defined(__x86_64__)
    asm("" : "+v"(pack.reals));
#endif
    return pack;
  }

  // Unless it is inlined at once, GCC finds that it has no effect and drops it.
  [[gnu::always_inline]] static void prefetch(const Scalar* from) {
    __builtin_prefetch(from, 0, 2);
  }

  Scalar total() const {
    using Pair = typename Register<isSingle<Scalar>>::Pair;
    Pair sum{reals[0], reals[1]};
    for (int k = 2; k < realCount; k += 2) sum += Pair{reals[k], reals[k + 1]};
    return isComplex<Scalar> ? fromParts<Scalar>(sum[0], sum[1]) : Scalar(sum[0] + sum[1]);
  }

  template <class ValueOfLane>
  static Pack gather(const ValueOfLane& valueOfLane) {
    return gather(valueOfLane, EachReal());
  }

  // Transposes a width x width tile of scalars, by perfect shuffles.
  [[gnu::always_inline]] static void transpose(Pack (&rows)[width]) {
    TWOGRID_UNROLL
    for (int done = 1; done < width; done *= 2) {
      Pack next[width];
      TWOGRID_UNROLL
      for (int k = 0; k < width / 2; ++k) {
        next[2 * k] = zipped<0>(rows[k], rows[k + width / 2], EachReal());
        next[2 * k + 1] = zipped<width / 2>(rows[k], rows[k + width / 2], EachReal());
      }
      TWOGRID_UNROLL
      for (int k = 0; k < width; ++k) rows[k] = next[k];
    }
  }

  Pack operator+(const Pack& b) const { return {reals + b.reals}; }
  Pack operator-(const Pack& b) const { return {reals - b.reals}; }

  Pack operator*(const Scalar& b) const {
    Pack product{reals * static_cast<Real>(realPart(b))};
    if constexpr (isComplex<Scalar>) product.reals += timesI() * b.imag();
    return product;
  }

  // *this += a b
  void addScaled(const Pack& a, const Scalar& b) {
    reals += a.reals * static_cast<Real>(realPart(b));
    if constexpr (isComplex<Scalar>) reals += a.timesI() * b.imag();
  }

  void addScaledByReal(const Pack& a, Real b) { reals += a.reals * b; }

  // *this += a b, lane by lane
  void addProduct(const Pack& a, const Pack& b) {
    reals += a.realParts() * b.reals;
    if constexpr (isComplex<Scalar>) reals += a.imaginaryParts() * b.timesI();
  }

  // *this += conj(a) b, lane by lane
  void addInnerProduct(const Pack& a, const Pack& b) {
    reals += a.realParts() * b.reals;
    if constexpr (isComplex<Scalar>) reals -= a.imaginaryParts() * b.timesI();
  }

 private:
  using EachReal = std::make_integer_sequence<int, realCount>;

  template <class ValueOfLane, int... K>
  static Pack gather(const ValueOfLane& valueOfLane, std::integer_sequence<int, K...> /*all*/) {
    constexpr int parts = realsPerScalar<Scalar>;
    return {Reals{static_cast<Real>(K % parts == 0 ? realPart(valueOfLane(K / parts))
                                                   : imaginaryPart(valueOfLane(K / parts)))...}};
  }

  template <int... K>
  static Pack widened(const float* from, std::integer_sequence<int, K...> /*all*/) {
    return {Reals{static_cast<Real>(from[K])...}};
  }

  template <int... Position>
  static Reals shuffled(const Reals& a, const Reals& b) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Position...);
#else
    using Positions = typename Register<isSingle<Scalar>>::Positions;
    return __builtin_shuffle(a, b, Positions{Position...});
#endif
  }

  template <int First, int... K>
  static Pack zipped(const Pack& a, const Pack& b, std::integer_sequence<int, K...> /*all*/) {
    constexpr int parts = realsPerScalar<Scalar>;
    return {shuffled<((First + K / parts / 2 + K / parts % 2 * width) * parts + K % parts)...>(
        a.reals, b.reals)};
  }

  // Each pair of reals takes those at these offsets from it, in a followed by b.
  template <int First, int Second, int... K>
  static Reals paired(const Reals& a, const Reals& b, std::integer_sequence<int, K...> /*all*/) {
    return shuffled<(K % 2 == 0 ? K + First : K - 1 + Second)...>(a, b);
  }

  Reals realParts() const {
    return isComplex<Scalar> ? paired<0, 0>(reals, reals, EachReal()) : reals;
  }
  Reals imaginaryParts() const { return paired<1, 1>(reals, reals, EachReal()); }
  Reals timesI() const { return paired<1, realCount>(-reals, reals, EachReal()); }
};

// For the host's own loops, which are no kernels.
template <class Scalar>
using HostLanes = Pack<Scalar>;

#else

template <class Scalar>
using HostLanes = Single<Scalar>;

#endif

// nvcc compiles every kernel for the GPU too, where a Pack cannot go.
#if defined(KOKKOS_ENABLE_CUDA)
template <class Scalar, class Device>
using LanesOf = Single<Scalar>;
#else
template <class Scalar, class Device>
using LanesOf = std::conditional_t<runsOnHost<Device>, HostLanes<Scalar>, Single<Scalar>>;
#endif

}  // namespace TwoGrid::detail
