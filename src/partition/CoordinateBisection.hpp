#pragma once

#include <vector>

#include "formats/FileRows.hpp"

namespace TwoGrid::driver {

// Collective. A rank for each of this rank's rows of the coordinates, which are shared evenly.
std::vector<int> ownersByCoordinates(const detail::FileRows& coordinates,
                                     const detail::Communicator& comm);

}  // namespace TwoGrid::driver
