#pragma once

#include <optional>
#include <vector>

#include "TwoGrid/direct/mumps/MumpsLu.hpp"

namespace TwoGrid::detail {

// Collective. Each unknown's place, from 1, in METIS's nested dissection of the graph of A + A^T
// (Karypis and Kumar, SIAM J. Sci. Comput. 20, 1998). METIS is serial, so rank 0 is sent the
// pattern, and alone gets the places. Nothing if there is no METIS, or the graph is too large for
// it.
std::optional<std::vector<int>> orderByMetis(const Teuchos::Comm<int>& comm,
                                             const EntryPattern& pattern);

}  // namespace TwoGrid::detail
