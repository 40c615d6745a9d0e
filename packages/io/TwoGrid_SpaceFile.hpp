#pragma once

#include <string>
#include <vector>

#include "TwoGrid_DeflationSpace.hpp"

namespace TwoGrid {
namespace detail {

// The map and the arithmetic serve only for an empty space, which has none of its own.
template <class MV>
void saveSpace(const DeflationSpace<MV>& space, const std::string& path, const MapOf<MV>& map,
               Arithmetic arithmetic);

// A grid that is not empty must be the file's, if that has one.
template <class MV>
Teuchos::RCP<DeflationSpace<MV>> loadSpace(const std::string& path,
                                           const Teuchos::RCP<const MapOf<MV>>& map,
                                           Arithmetic arithmetic,
                                           const std::vector<std::int64_t>& grid);

}  // namespace detail

// Both are collective, though only rank 0 touches the file, and both need global indices without
// gaps. The file does not depend on the number of ranks, and replaces an old one only when whole.
template <class MV>
void saveDeflationSpace(const DeflationSpace<MV>& space, const std::string& path) {
  if (space.empty()) detail::refuseEmptySpace();
  detail::saveSpace(space, path, detail::SpaceAccess::contents(space)->map(), Arithmetic::Native);
}

// For a problem on this map. A damaged file, or one for another problem, throws InputError.
template <class MV = Tpetra::MultiVector<double>>
Teuchos::RCP<DeflationSpace<MV>> loadDeflationSpace(
    const std::string& path, const Teuchos::RCP<const detail::MapOf<MV>>& map,
    Arithmetic arithmetic = Arithmetic::Native) {
  return detail::loadSpace<MV>(path, map, arithmetic, {});
}

}  // namespace TwoGrid
