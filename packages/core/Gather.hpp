#pragma once

#include <Teuchos_DefaultMpiComm.hpp>

#include <numeric>
#include <type_traits>
#include <vector>

namespace TwoGrid::detail {

// Collective. Every rank's list, one after another, on every rank. It is for short lists.
template <class Item>
std::vector<Item> gatheredOnAll(const Teuchos::Comm<int>& comm, const std::vector<Item>& mine) {
  static_assert(std::is_trivially_copyable_v<Item>);
  if (comm.getSize() == 1) return mine;
  MPI_Comm raw = Teuchos::getRawMpiComm(comm);
  const auto bytes = static_cast<int>(mine.size() * sizeof(Item));
  std::vector<int> counts(comm.getSize());
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, raw);
  std::vector<int> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<Item> all(starts.back() / sizeof(Item));
  MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                 raw);
  return all;
}

}  // namespace TwoGrid::detail
