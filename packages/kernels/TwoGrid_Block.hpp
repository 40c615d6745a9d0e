#pragma once

#include <Kokkos_Core.hpp>

#include <cstddef>
#include <string>

namespace TwoGrid::detail {

using Index = std::ptrdiff_t;

// The local rows of one or more vectors, column after column. The row count is a multiple of
// rowAlignment and the rows added for that hold zeros, so no kernel needs a remainder loop.
template <class Scalar, class Device>
using Block = Kokkos::View<Scalar**, Kokkos::LayoutLeft, Device>;

inline constexpr Index rowAlignment = 16;

inline Index paddedRows(Index rows) {
  const Index padded = (rows + rowAlignment - 1) / rowAlignment * rowAlignment;
  // Columns a multiple of 4 KiB apart would compete for the same cache sets.
  constexpr Index aliasingPeriod = 512;
  return padded > 0 && padded % aliasingPeriod == 0 ? padded + rowAlignment : padded;
}

template <class View>
Index rowCount(const View& block) {
  return static_cast<Index>(block.extent(0));
}

template <class View>
int columnCount(const View& block) {
  return static_cast<int>(block.extent(1));
}

template <class View>
View columns(const View& block, int first, int count) {
  return Kokkos::subview(block, Kokkos::ALL, Kokkos::make_pair(first, first + count));
}

template <class View>
View column(const View& block, int j) {
  return columns(block, j, 1);
}

// Kokkos takes labels as std::string; one kept for each kernel type spares an allocation a launch.
template <class Kernel>
const std::string& labelOf() {
  static const std::string label = std::string("TwoGrid::") + Kernel::name;
  return label;
}

template <class Device, class Kernel>
void launch(Index workItems, const Kernel& kernel) {
  using Policy = Kokkos::RangePolicy<typename Device::execution_space, Kokkos::IndexType<Index>>;
  Kokkos::parallel_for(labelOf<Kernel>(), Policy(0, workItems), kernel);
}

}  // namespace TwoGrid::detail
