#pragma once

#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/kernels/sparse/AssemblyKernels.hpp"
#include "TwoGrid/kernels/sparse/RowSources.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Builds Tpetra maps, and assembles a Tpetra::CrsMatrix on the device.
namespace TwoGrid::detail {

// The first index that this rank owns when `count` indices are distributed evenly.
inline std::int64_t firstOfShare(std::int64_t count, int rank, int ranks) {
  return count / ranks * rank + std::min<std::int64_t>(rank, count % ranks);
}

// Indices from zero, shared evenly among ranks in runs of `together` that stay on one rank.
template <class Map>
Teuchos::RCP<const Map> evenMap(std::int64_t size,
                                const Teuchos::RCP<const Teuchos::Comm<int>>& comm,
                                int together = 1) {
  const std::int64_t runs = size / together;
  const std::int64_t mine = firstOfShare(runs, comm->getRank() + 1, comm->getSize()) -
                            firstOfShare(runs, comm->getRank(), comm->getSize());
  return Teuchos::rcp(new Map(size, static_cast<std::size_t>(mine * together), 0, comm));
}

// Collective. Indices from zero, of which this rank has so many.
template <class Map>
Teuchos::RCP<const Map> mapInOrderOfRank(std::size_t mine,
                                         const Teuchos::RCP<const Teuchos::Comm<int>>& comm) {
  return Teuchos::rcp(
      new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), mine, 0, comm));
}

// Collective. These indices, of a map that has all from `base` to base + size - 1. It is contiguous
// if it can be, which spares its users a directory and many copies.
template <class Map, class Ordinal = typename Map::global_ordinal_type>
Teuchos::RCP<const Map> gaplessMap(const std::vector<Ordinal>& indices, std::int64_t size,
                                   std::int64_t base,
                                   const Teuchos::RCP<const Teuchos::Comm<int>>& comm) {
  const auto first = static_cast<Ordinal>(base);
  const Teuchos::RCP<const Map> runs = Teuchos::rcp(new Map(size, indices.size(), first, comm));
  bool inRuns = true;
  for (std::size_t i = 0; i < indices.size() && inRuns; ++i)
    inRuns = indices[i] == runs->getGlobalElement(static_cast<int>(i));
  if (onAllRanks(*comm, inRuns)) return runs;
  return Teuchos::rcp(new Map(size, Teuchos::arrayViewFromVector(indices), first, comm));
}

template <class Map>
bool hasNoGaps(const Map& map) {
  const auto size = static_cast<std::int64_t>(map.getGlobalNumElements());
  return size > 0 && map.getMaxAllGlobalIndex() - map.getMinAllGlobalIndex() + 1 == size;
}

// Leaves them sorted. A ghost column comes once for each of its entries, so a small table of those
// last seen spares the sort most of its work.
template <class Ordinal>
void keepDistinct(std::vector<Ordinal>& indices) {
  constexpr std::size_t tableSize = 8191;
  std::vector<std::optional<Ordinal>> seen(tableSize);
  const auto isRepeat = [&](Ordinal index) {
    return std::exchange(seen[static_cast<std::size_t>(index) % tableSize], index) == index;
  };
  indices.erase(std::remove_if(indices.begin(), indices.end(), isRepeat), indices.end());
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

// The owned columns and then `ghosts`, which are put in order of owner as Tpetra's products expect.
// Returns the map of the ghosts alone, and of all.
template <class Map>
std::pair<Teuchos::RCP<const Map>, Teuchos::RCP<const Map>> columnMaps(
    const Teuchos::RCP<const Map>& domain, std::vector<typename Map::global_ordinal_type> ghosts) {
  using GlobalOrdinal = typename Map::global_ordinal_type;
  if (onAllRanks(*domain->getComm(), ghosts.empty())) return {domain, domain};
  keepDistinct(ghosts);
  std::vector<int> owners(ghosts.size());
  domain->getRemoteIndexList(Teuchos::arrayViewFromVector(ghosts),
                             Teuchos::arrayViewFromVector(owners));
  std::vector<std::pair<int, GlobalOrdinal>> byOwner;
  for (std::size_t k = 0; k < ghosts.size(); ++k) byOwner.emplace_back(owners[k], ghosts[k]);
  std::sort(byOwner.begin(), byOwner.end());
  for (std::size_t k = 0; k < ghosts.size(); ++k) ghosts[k] = byOwner[k].second;

  const auto owned = domain->getMyGlobalIndices();
  std::vector<GlobalOrdinal> all(owned.data(), owned.data() + owned.size());
  all.insert(all.end(), ghosts.begin(), ghosts.end());
  return {mapOfIndices(ghosts, *domain), mapOfIndices(all, *domain)};
}

template <class MV>
struct LocalRows {
  using Local = typename CrsMatrixOf<MV>::local_matrix_device_type;
  using Starts = typename Local::row_map_type::non_const_type;

  LocalRows(Starts rowStarts, Index entries)
      : starts(std::move(rowStarts)),
        columns(uninitialised<decltype(columns)>("columns", entries)),
        values(uninitialised<decltype(values)>("values", entries)) {}

  CompressedRows<NativeScalar<MV>, OffsetOf<MV>> pointers() const {
    return {starts.data(), columns.data(), values.data()};
  }

  Starts starts;
  typename Local::index_type::non_const_type columns;
  typename Local::values_type::non_const_type values;
};

// Assembles the matrix of a source (see AssemblyKernels.hpp) whose values have Tpetra's scalar
// type.
template <class MV, class Source>
Teuchos::RCP<CrsMatrixOf<MV>> assembleOnDevice(const Teuchos::RCP<const MapOf<MV>>& range,
                                               const Teuchos::RCP<const MapOf<MV>>& domain,
                                               const Source& source) {
  using Device = typename MV::device_type;
  using LocalMap = typename MapOf<MV>::local_map_type;
  using Starts = typename LocalRows<MV>::Starts;
  const auto numbers = numbersOf(*range);
  const Index rows = rowCount(numbers);
  const Index items = rows / rowsAtOnce<Source>;
  const ColumnFinder<LocalMap> owned{domain->getLocalMap(), domain->getMinAllGlobalIndex()};

  const Starts starts("TwoGrid::starts", rows + 1);
  const Kokkos::View<Index*, Device> remoteStarts("TwoGrid::remoteStarts", rows + 1);
  parallelFor<Device>(items, CountEntries<Source, LocalMap, OffsetOf<MV>>{
                                 source, numbers.data(), owned, range->getComm()->getSize() == 1,
                                 starts.data(), remoteStarts.data()});
  const auto remotes =
      uninitialised<Kokkos::View<std::int64_t*, Device>>("remotes", accumulate(remoteStarts));
  LocalRows<MV> filled(starts, accumulate(starts));
  const Starts lengths("TwoGrid::starts", rows + 1);
  const OpenRows<NativeScalar<MV>, OffsetOf<MV>, rowsAtOnce<Source>> open{
      filled.pointers(), lengths.data(), remoteStarts.data(), remotes.data()};
  parallelFor<Device>(items, FillRows<Source, LocalMap, NativeScalar<MV>, OffsetOf<MV>>{
                                 source, numbers.data(), owned, open});

  const auto listed = onHost(remotes);
  std::vector<typename MV::global_ordinal_type> ghosts(listed.size());
  for (std::size_t k = 0; k < ghosts.size(); ++k) ghosts[k] = listed(k) + owned.first;
  const auto [ghostMap, columnMap] = columnMaps(domain, std::move(ghosts));
  parallelFor<Device>(
      items,
      PlaceGhosts<LocalMap, NativeScalar<MV>, OffsetOf<MV>, rowsAtOnce<Source>>{
          open, {ghostMap->getLocalMap(), owned.first}, static_cast<int>(localSize(*domain))});
  if (const Index entries = accumulate(lengths); entries < rowCount(filled.values)) {
    const LocalRows<MV> compact(lengths, entries);
    parallelFor<Device>(
        rows, CompactRows<NativeScalar<MV>, OffsetOf<MV>>{filled.pointers(), compact.pointers()});
    filled = compact;
  }
  typename Device::execution_space().fence();
  const typename LocalRows<MV>::Local local("TwoGrid::matrix", rows, localSize(*columnMap),
                                            filled.values.size(), filled.values, filled.starts,
                                            filled.columns);
  return Teuchos::rcp(new CrsMatrixOf<MV>(local, range, columnMap, domain, range));
}

// Likewise from a source of Scalar entries, one row for each unknown.
template <class Scalar, class MV, class Source>
Teuchos::RCP<const CrsMatrixOf<MV>> assembleUnknowns(const Teuchos::RCP<const MapOf<MV>>& range,
                                                     const Teuchos::RCP<const MapOf<MV>>& domain,
                                                     const Source& source) {
  if constexpr (Layout<Scalar, MV>::entriesPerRow == 1) {
    return assembleOnDevice<MV>(range, domain, source);
  } else {
    return assembleOnDevice<MV>(range, domain, InterleavedRows<Source>{source});
  }
}

}  // namespace TwoGrid::detail
