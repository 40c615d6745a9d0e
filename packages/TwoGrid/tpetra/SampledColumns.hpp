#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "TwoGrid/kernels/sparse/Sampling.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

namespace TwoGrid::detail {

struct SampledColumn {
  std::int64_t index;  // global
  bool isZero;
};

// The columns of some local rows, on the host. A row of over `longest` entries is left empty.
template <class MV>
std::vector<std::vector<SampledColumn>> columnsOfRows(const CrsMatrixOf<MV>& A,
                                                      const std::vector<int>& rows, Index longest) {
  using Device = typename MV::device_type;
  const auto local = A.getLocalMatrixDevice();
  const auto listed = toDevice<Device>("sample", rows);
  const auto count = static_cast<Index>(rows.size());
  std::vector<std::vector<SampledColumn>> found(rows.size());
  // The first guess at the room nearly always serves.
  Index needed = 4 * static_cast<Index>(local.nnz()) / std::max<Index>(local.numRows(), 1) + 1;
  for (Index room = 0; room < needed;) {
    room = needed;
    const auto copies =
        uninitialised<Kokkos::View<int*, Device>>("sampledRows", count * (room + 1));
    parallelFor<Device>(rowCount(copies),
                        CopyColumnsOfRows<OffsetOf<MV>, NativeScalar<MV>>{
                            local.graph.row_map.data(), local.graph.entries.data(),
                            local.values.data(), listed.data(), room, copies.data()});
    const auto host = onHost(copies);
    for (Index r = 0; r < count; ++r) {
      const int* const row = host.data() + r * (room + 1);
      if (row[0] > longest || !found[r].empty()) continue;
      needed = std::max<Index>(needed, row[0]);
      for (int k = 1; k <= row[0] && row[0] <= room; ++k)
        found[r].push_back(
            {A.getColMap()->getGlobalElement(std::max(row[k], ~row[k])), row[k] < 0});
    }
  }
  return found;
}

}  // namespace TwoGrid::detail
