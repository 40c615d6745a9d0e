#pragma once

#include <Kokkos_Core.hpp>

#include <cmath>
#include <cstdint>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Counter-based random numbers: a value depends on its seed and global index alone, never on how
// rows are shared among ranks or threads.
namespace TwoGrid::detail {

// The SplitMix64 finaliser.
KOKKOS_INLINE_FUNCTION std::uint64_t scrambled(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

// The seed of stream `number`, one of many independent streams derived from `seed`.
KOKKOS_INLINE_FUNCTION std::uint64_t substream(std::uint64_t seed, std::uint64_t number) {
  return scrambled(scrambled(seed) + number);
}

// Uniform on the open interval (0, 1).
KOKKOS_INLINE_FUNCTION double randomUniform(std::uint64_t seed, std::uint64_t index) {
  return (static_cast<double>(substream(seed, index) >> 12U) + 0.5) * 0x1p-52;
}

// Standard normal, by the Box-Muller transform.
KOKKOS_INLINE_FUNCTION double randomNormal(std::uint64_t seed, std::uint64_t index) {
  constexpr double twoPi = 6.283185307179586;
  return ::sqrt(-2 * ::log(randomUniform(seed, 2 * index))) *
         ::cos(twoPi * randomUniform(seed, 2 * index + 1));
}

// Uniform between -1 and 1, and zero in the padding.
template <class Scalar>
struct FillRandom {
  static constexpr const char* name = "fillRandom";
  Scalar* x;
  const std::int64_t* globalIndices;
  Index rows;
  std::uint64_t seed;
  bool real = false;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const auto index = static_cast<std::uint64_t>(i < rows ? globalIndices[i] : 0);
    x[i] = i < rows ? fromParts<Scalar>(2 * randomUniform(seed, 2 * index) - 1,
                                        real ? 0 : 2 * randomUniform(seed, 2 * index + 1) - 1)
                    : Scalar{};
  }
};

}  // namespace TwoGrid::detail
