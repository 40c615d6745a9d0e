#include <Teuchos_CommHelpers.hpp>

#include "TwoGrid/deflation/file/SpaceFileImpl.hpp"

namespace TwoGrid::detail {

SpaceHeader openSpaceFile(const std::string& path, const Teuchos::Comm<int>& comm,
                          std::optional<SpaceDecoder>& decoder) {
  SpaceHeader header;
  collectively(comm, [&] {
    if (comm.getRank() == 0) header = decoder.emplace(path).header();
  });
  const auto shared = [&](long long number) {
    Teuchos::broadcast<int, long long>(comm, 0, 1, &number);
    return number;
  };
  header.complex = shared(header.complex ? 1 : 0) == 1;
  for (std::int64_t* number :
       {&header.unknowns, &header.vectors, &header.learntIn, &header.transfer})
    *number = shared(*number);
  for (Grid* grid : {&header.grid, &header.coarseGrid}) {
    grid->resize(shared(static_cast<long long>(grid->size())));
    for (std::int64_t& size : *grid) size = shared(size);
  }
  return header;
}

void requireMatch(const std::string& path, const SpaceHeader& found, const SpaceHeader& wanted) {
  const auto described = [](const SpaceHeader& header) {
    return text(header.unknowns, header.complex ? " complex" : " real", " unknowns");
  };
  if (described(found) != described(wanted))
    refuse(path, ": its space is for ", described(found), ", but the problem has ",
           described(wanted));
  // The solver may have reversed the sizes that it was given.
  if (!found.grid.empty() && !wanted.grid.empty() && found.grid != wanted.grid &&
      found.grid != Grid(wanted.grid.rbegin(), wanted.grid.rend())) {
    refuse(path, ": its space is for the grid ", toString(found.grid), ", not ",
           toString(wanted.grid));
  }
}

#define TWOGRID_INSTANTIATE(MV)                                                            \
  template void saveSpace(const DeflationSpace<MV>&, const std::string&, const MapOf<MV>&, \
                          Arithmetic);                                                     \
  template Teuchos::RCP<DeflationSpace<MV>> loadSpace<MV>(                                 \
      const std::string&, const Teuchos::RCP<const MapOf<MV>>&, Arithmetic, const Grid&);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail

#undef TWOGRID_INSTANTIATE
#define TWOGRID_INSTANTIATE(MV)                                                    \
  template void saveDeflationSpace(const DeflationSpace<MV>&, const std::string&); \
  template Teuchos::RCP<DeflationSpace<MV>> loadDeflationSpace<MV>(                \
      const std::string&, const Teuchos::RCP<const MV::map_type>&, Arithmetic);

namespace TwoGrid {
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)
}  // namespace TwoGrid
