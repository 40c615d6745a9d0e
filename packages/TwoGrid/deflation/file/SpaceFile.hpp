#pragma once

#include <string>
#include <vector>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid_SpaceFile.hpp"

// Saves and loads a deflation space, with the extra options that the driver needs.
namespace TwoGrid::detail {

// The map and the arithmetic serve only for an empty space, which has none of its own.
template <class MV>
void saveSpace(const DeflationSpace<MV>& space, const std::string& path, const MapOf<MV>& map,
               Arithmetic arithmetic);

// If both `grid` and the file give a grid, they must agree.
template <class MV>
Teuchos::RCP<DeflationSpace<MV>> loadSpace(const std::string& path,
                                           const Teuchos::RCP<const MapOf<MV>>& map,
                                           Arithmetic arithmetic,
                                           const std::vector<std::int64_t>& grid);

}  // namespace TwoGrid::detail
