#pragma once

#include <cmath>
#include <cstddef>

#include "TwoGrid/kernels/Block.hpp"

namespace TwoGrid::detail {

// Of a GPU's own memory. It is infinite for any other device, and Kokkos cannot be asked.
template <class Device>
double freeBytesOn() {
  [[maybe_unused]] std::size_t free = 0;
  [[maybe_unused]] std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (!runsOnHost<Device> && cudaMemGetInfo(&free, &total) == cudaSuccess)
    return static_cast<double>(free);
#elif defined(KOKKOS_ENABLE_HIP)
  if (!runsOnHost<Device> && hipMemGetInfo(&free, &total) == hipSuccess)
    return static_cast<double>(free);
#endif
  return HUGE_VAL;
}

}  // namespace TwoGrid::detail
