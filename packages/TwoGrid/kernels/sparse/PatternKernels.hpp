#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/Reduction.hpp"

namespace TwoGrid::detail {

// A hash of where a CrsRows has its entries, by local and by global column. Each sum takes 21 bits
// from every row, so it is exact in any order.
template <class Rows>
struct HashPattern {
  static constexpr const char* name = "hashPattern";
  static constexpr int sums = 3;
  using Result = Reduction<1, sums>;
  Rows A;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    constexpr unsigned bits = 21;
    auto row = static_cast<std::uint64_t>(i);
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) {
      const std::uint64_t column = (static_cast<std::uint64_t>(A.label(k)) << 32U) +
                                   static_cast<std::uint64_t>(A.entries[k]);
      const std::uint64_t mixed = (column + 1) * 0x9e3779b97f4a7c15U;
      row += mixed ^ (mixed >> 29U);
    }
    row = substream(row, static_cast<std::uint64_t>(i));
    for (int s = 0; s < sums; ++s, row >>= bits)
      result.sum[s] += static_cast<double>(row & ((1U << bits) - 1));
  }
};

}  // namespace TwoGrid::detail
