#pragma once

#include <optional>
#include <vector>

#include "formats/FileRows.hpp"

namespace TwoGrid::driver {

#if defined(TWOGRID_HAVE_METIS)
inline constexpr bool hasGraphPartitioner = true;
#else
inline constexpr bool hasGraphPartitioner = false;
#endif

// Collective. A rank for each of this rank's nodes, from METIS's k-way partition of the graph of
// A + A^T (Karypis and Kumar, J. Parallel Distrib. Comput. 48, 1998). METIS is serial, so rank 0 is
// sent the graph. Nothing if it is too large for that, or if TwoGrid was built without METIS.
std::optional<std::vector<int>> ownersByGraph(const detail::FileRows& matrix,
                                              const detail::Sharing& sharing);

}  // namespace TwoGrid::driver
