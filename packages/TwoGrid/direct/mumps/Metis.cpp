#include "TwoGrid/direct/mumps/Metis.hpp"

#if defined(TWOGRID_HAVE_METIS)
#include <metis.h>
#endif

#include <algorithm>
#include <limits>
#include <numeric>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/core/HostProgram.hpp"
#include "TwoGrid/direct/Adjacency.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_METIS)

namespace {

// Empty if METIS fails.
std::vector<int> dissectGraph(int order, const std::vector<int>& rows,
                              const std::vector<int>& columns) {
  const Adjacency graph = Adjacency::of(order, [&](const auto& take) {
    for (std::size_t k = 0; k < rows.size(); ++k) take(rows[k] - 1, columns[k] - 1);
  });
  // METIS may have been built with wider integers.
  LargeVector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  LargeVector<idx_t> neighbours(graph.neighbours.size() + 1);
  std::copy(graph.neighbours.begin(), graph.neighbours.end(), neighbours.begin());
  idx_t vertices = order;
  std::vector<idx_t> unknowns(order);
  std::vector<idx_t> places(order);
  const int status = withSignalsKept([&] {
    return METIS_NodeND(&vertices, starts.data(), neighbours.data(), nullptr, nullptr,
                        unknowns.data(), places.data());
  });
  if (status != METIS_OK) return {};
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
  const bool first = comm.getRank() == 0;
  const auto onRankZero = [&](const std::vector<int>& mine) {
    std::vector<int> all;
    collectively(comm, [&] { all.resize(first ? total : 0); });
    MPI_Gatherv(mine.data(), counts[comm.getRank()], MPI_INT, all.data(), counts.data(),
                startsOfRuns(counts).data(), MPI_INT, 0, Teuchos::getRawMpiComm(comm));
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
