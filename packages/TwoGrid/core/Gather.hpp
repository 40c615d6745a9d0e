#pragma once

#include <Teuchos_DefaultMpiComm.hpp>

#include <cstdint>
#include <limits>
#include <numeric>
#include <type_traits>
#include <vector>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

// Where each run begins, if they lie end to end.
inline std::vector<int> startsOfRuns(const std::vector<int>& counts) {
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  return starts;
}

// Calls use(type) with an MPI type of so many bytes.
template <class Use>
void withItemType(std::size_t bytes, const Use& use) {
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  use(type);
  MPI_Type_free(&type);
}

// Collective. Every rank's list, one after another, on every rank.
template <class Item>
std::vector<Item> gatheredOnAll(const Teuchos::Comm<int>& comm, const std::vector<Item>& mine) {
  static_assert(std::is_trivially_copyable_v<Item>);
  if (comm.getSize() == 1) return mine;
  MPI_Comm raw = Teuchos::getRawMpiComm(comm);
  const std::uint64_t size = mine.size();
  std::vector<std::uint64_t> sizes(comm.getSize());
  MPI_Allgather(&size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, raw);
  const std::uint64_t total = std::accumulate(sizes.begin(), sizes.end(), std::uint64_t{0});
  // MPI's counts are ints, so they count whole items and not bytes.
  if (total > std::numeric_limits<int>::max())
    refuse("MPI cannot gather ", total, " entries on one rank; distribute the rows");
  const std::vector<int> counts(sizes.begin(), sizes.end());
  std::vector<Item> all(total);
  withItemType(sizeof(Item), [&](MPI_Datatype item) {
    MPI_Allgatherv(mine.data(), counts[comm.getRank()], item, all.data(), counts.data(),
                   startsOfRuns(counts).data(), item, raw);
  });
  return all;
}

// The same on rank 0 alone. The lists have under 2^31 items in all.
template <class Item>
std::vector<Item> gatheredOnRankZero(const Teuchos::Comm<int>& comm,
                                     const std::vector<Item>& mine) {
  static_assert(std::is_trivially_copyable_v<Item>);
  const std::vector<int> counts = gatheredOnAll(comm, std::vector{static_cast<int>(mine.size())});
  std::vector<Item> all;
  collectively(comm, [&] {
    if (comm.getRank() == 0) all.resize(std::accumulate(counts.begin(), counts.end(), 0));
  });
  withItemType(sizeof(Item), [&](MPI_Datatype item) {
    MPI_Gatherv(mine.data(), counts[comm.getRank()], item, all.data(), counts.data(),
                startsOfRuns(counts).data(), item, 0, Teuchos::getRawMpiComm(comm));
  });
  return all;
}

}  // namespace TwoGrid::detail
