#pragma once

#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/sparse/Sampling.hpp"

namespace TwoGrid::detail {

// Collective. What a kernel makes of the rows whose numbers are chosen, from all ranks. kernelFor()
// is given the rows and where to write.
template <class Item, class Space, class Chosen, class KernelFor>
std::vector<Item> measuredOnSample(const Space& space, const Chosen& isChosen,
                                   const KernelFor& kernelFor) {
  using Device = typename Space::Device;
  const auto sample =
      toDevice<Device>("sample", chosenRows<Device>(space.numbers(), space.localRows(), isChosen));
  const auto items = uninitialised<Kokkos::View<Item*, Device>>("measured", sample.size());
  parallelFor<Device>(rowCount(sample), kernelFor(sample.data(), items.data()));
  const auto found = onHost(items);
  return gatheredOnAll(space.comm(), std::vector(found.data(), found.data() + found.size()));
}

}  // namespace TwoGrid::detail
