#include "TwoGrid/direct/mumps/Metis.hpp"

#if defined(TWOGRID_HAVE_METIS)
#include <metis.h>
#endif

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Gather.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_METIS)

namespace {

// Empty if METIS fails.
std::vector<int> dissectGraph(int order, const std::vector<int>& rows,
                              const std::vector<int>& columns) {
  const auto forEachEdge = [&](const auto& visit) {
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (rows[k] == columns[k]) continue;
      visit(rows[k] - 1, columns[k] - 1);
      visit(columns[k] - 1, rows[k] - 1);
    }
  };
  std::vector<idx_t> starts(order + 1);
  forEachEdge([&](int i, int /*j*/) { ++starts[i + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<idx_t> ends(starts.begin(), starts.end() - 1);
  std::vector<idx_t> neighbours(starts.back() + 1);
  forEachEdge([&](int i, int j) { neighbours[ends[i]++] = j; });

  // An edge must be listed once from each end.
  std::vector<int> lastListedBy(order, -1);
  idx_t kept = 0;
  for (int i = 0; i < order; ++i) {
    for (idx_t k = std::exchange(starts[i], kept); k < ends[i]; ++k) {
      if (std::exchange(lastListedBy[neighbours[k]], i) != i) neighbours[kept++] = neighbours[k];
    }
  }
  starts.back() = kept;

  idx_t vertices = order;
  std::vector<idx_t> unknowns(order);
  std::vector<idx_t> places(order);
  if (METIS_NodeND(&vertices, starts.data(), neighbours.data(), nullptr, nullptr, unknowns.data(),
                   places.data()) != METIS_OK)
    return {};
  std::vector<int> positions(order);
  std::transform(places.begin(), places.end(), positions.begin(),
                 [](idx_t place) { return static_cast<int>(place) + 1; });
  return positions;
}

}  // namespace

std::optional<std::vector<int>> orderByMetis(const Teuchos::Comm<int>& comm,
                                             const EntryPattern& pattern) {
  const auto sizes = gatheredOnAll(comm, std::vector{pattern.rows.size()});
  const std::size_t total = std::accumulate(sizes.begin(), sizes.end(), std::size_t{0});
  if (total > std::numeric_limits<int>::max() / 2) return std::nullopt;
  const std::vector<int> counts(sizes.begin(), sizes.end());
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  const bool first = comm.getRank() == 0;
  const auto onRankZero = [&](const std::vector<int>& mine) {
    std::vector<int> all;
    collectively(comm, [&] { all.resize(first ? total : 0); });
    MPI_Gatherv(mine.data(), counts[comm.getRank()], MPI_INT, all.data(), counts.data(),
                starts.data(), MPI_INT, 0, Teuchos::getRawMpiComm(comm));
    return all;
  };
  const std::vector<int> rows = onRankZero(pattern.rows);
  const std::vector<int> columns = onRankZero(pattern.columns);
  std::vector<int> positions;
  collectively(comm, [&] {
    if (first) positions = dissectGraph(pattern.order, rows, columns);
  });
  if (!onAllRanks(comm, !first || !positions.empty())) return std::nullopt;
  return positions;
}

#else

std::optional<std::vector<int>> orderByMetis(const Teuchos::Comm<int>& /*comm*/,
                                             const EntryPattern& /*pattern*/) {
  return std::nullopt;
}

#endif

}  // namespace TwoGrid::detail
