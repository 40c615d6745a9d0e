#pragma once

#include <Teuchos_DefaultMpiComm.hpp>

#include <numeric>
#include <utility>
#include <vector>

#include "TwoGrid/core/Gather.hpp"

namespace TwoGrid::detail {

// Collective. Sends each rank its list, as bytes. Returns what arrives, in the order of the
// senders.
template <class Item>
std::vector<Item> exchangeAmongRanks(const Teuchos::Comm<int>& comm,
                                     std::vector<std::vector<Item>> byRank) {
  if (comm.getSize() == 1) return std::move(byRank.front());
  std::vector<int> sent;
  sent.reserve(byRank.size());
  for (const std::vector<Item>& list : byRank) sent.push_back(static_cast<int>(list.size()));
  std::vector<Item> outgoing;
  outgoing.reserve(std::accumulate(sent.begin(), sent.end(), std::size_t{0}));
  for (std::vector<Item>& list : byRank) {
    outgoing.insert(outgoing.end(), list.begin(), list.end());
    list = std::vector<Item>();
  }

  std::vector<int> received(comm.getSize());
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, Teuchos::getRawMpiComm(comm));
  std::vector<Item> items(std::accumulate(received.begin(), received.end(), std::size_t{0}));
  withItemType(sizeof(Item), [&](MPI_Datatype type) {
    MPI_Alltoallv(outgoing.data(), sent.data(), startsOfRuns(sent).data(), type, items.data(),
                  received.data(), startsOfRuns(received).data(), type,
                  Teuchos::getRawMpiComm(comm));
  });
  return items;
}

// Likewise, with each item for the rank that rankOf(item) names.
template <class Item, class RankOf>
std::vector<Item> sendToRanks(const Teuchos::Comm<int>& comm, std::vector<Item> items,
                              const RankOf& rankOf) {
  if (comm.getSize() == 1) return items;
  std::vector<std::vector<Item>> byRank(comm.getSize());
  for (const Item& item : std::exchange(items, {})) byRank[rankOf(item)].push_back(item);
  return exchangeAmongRanks(comm, std::move(byRank));
}

}  // namespace TwoGrid::detail
