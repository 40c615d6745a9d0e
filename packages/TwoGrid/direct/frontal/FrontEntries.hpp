#pragma once

#include <Teuchos_DefaultMpiComm.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/direct/frontal/FrontTree.hpp"

namespace TwoGrid::detail {

// Entries of a matrix, sorted by the front that takes each: the first to eliminate its row or
// column.
template <class Scalar>
class FrontEntries {
 public:
  // By positions. Entries at the same place add up.
  struct Entry {
    int row, column;
    Scalar value;
  };

  FrontEntries() = default;

  // forEach(take) must call take(entry) on the same entries each time.
  template <class ForEach>
  FrontEntries(const FrontTree& tree, const ForEach& forEach) : starts_(tree.fronts.size() + 2) {
    const auto frontOf = [&](const Entry& entry) {
      return tree.frontAt[std::max(entry.row, entry.column)];
    };
    forEach([&](const Entry& entry) { ++starts_[frontOf(entry) + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_ = uninitialised<Array>("frontEntries", starts_.back());
    forEach([&](const Entry& entry) { entries_(starts_[frontOf(entry) + 1]++) = entry; });
  }

  const Entry* begin(int front) const { return entries_.data() + starts_[front]; }
  const Entry* end(int front) const { return begin(front + 1); }

  // Collective. Those that the other ranks hold for this rank's fronts.
  FrontEntries fromOthers(const FrontTree& tree, const Teuchos::Comm<int>& comm) const {
    std::vector<int> sent(comm.getSize());
    for (int f = 0; f < static_cast<int>(tree.fronts.size()); ++f)
      sent[tree.fronts[f].rank] += static_cast<int>(end(f) - begin(f));
    const std::vector<int> sentFrom = startsOfRuns(sent);
    sent[comm.getRank()] = 0;
    std::vector<int> received(sent.size());
    MPI_Comm raw = Teuchos::getRawMpiComm(comm);
    MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, raw);
    const int total = std::accumulate(received.begin(), received.end(), 0);
    Array arrived;
    collectively(comm, [&] { arrived = uninitialised<Array>("arrived", total); });
    withItemType(sizeof(Entry), [&](MPI_Datatype type) {
      MPI_Alltoallv(entries_.data(), sent.data(), sentFrom.data(), type, arrived.data(),
                    received.data(), startsOfRuns(received).data(), type, raw);
    });

    FrontEntries sorted;
    collectively(comm, [&] {
      sorted = {tree, [&](const auto& take) {
                  std::for_each(arrived.data(), arrived.data() + arrived.size(), take);
                }};
    });
    return sorted;
  }

 private:
  using Array = Kokkos::View<Entry*, Kokkos::HostSpace>;

  Array entries_;
  std::vector<Index> starts_;
};

}  // namespace TwoGrid::detail
