#include "partition/GraphPartition.hpp"

#if defined(TWOGRID_HAVE_METIS)
#include <metis.h>
#endif

#include <algorithm>
#include <limits>
#include <numeric>

#include "TwoGrid/core/Gather.hpp"
#include "commands/Interrupts.hpp"

namespace TwoGrid::driver {

#if defined(TWOGRID_HAVE_METIS)

namespace {

// Lists of neighbours, one after another, each sorted and without repeats.
template <class Integer>
struct NeighbourLists {
  std::vector<Integer> starts, neighbours;

  // forEachLink(take) calls take(list, neighbour), and is run twice.
  template <class ForEachLink>
  NeighbourLists(std::size_t lists, const ForEachLink& forEachLink) : starts(lists + 1) {
    std::vector<std::size_t> places(lists + 1);
    forEachLink([&](std::size_t list, std::int64_t /*neighbour*/) { ++places[list + 1]; });
    std::partial_sum(places.begin(), places.end(), places.begin());
    std::vector<Integer> listed(places.back());
    forEachLink([&](std::size_t list, std::int64_t neighbour) {
      listed[places[list]++] = static_cast<Integer>(neighbour);
    });
    for (std::size_t list = 0; list < lists; ++list) {
      Integer* const begin = listed.data() + (list == 0 ? 0 : places[list - 1]);
      Integer* const end = listed.data() + places[list];
      std::sort(begin, end);
      neighbours.insert(neighbours.end(), begin, std::unique(begin, end));
      starts[list + 1] = static_cast<Integer>(neighbours.size());
    }
  }
};

// Where each rank's items lie in a list of them all on rank 0.
class RootList {
 public:
  RootList(const Teuchos::Comm<int>& comm, std::size_t mine)
      : comm_(comm),
        counts_(detail::gatheredOnAll(comm, std::vector{static_cast<int>(mine)})),
        starts_(counts_.size() + 1) {
    std::partial_sum(counts_.begin(), counts_.end(), starts_.begin() + 1);
  }

  std::vector<int> gather(const std::vector<int>& mine) const {
    std::vector<int> all;
    detail::collectively(comm_, [&] { all.resize(comm_.getRank() == 0 ? starts_.back() : 0); });
    MPI_Gatherv(mine.data(), counts_[comm_.getRank()], MPI_INT, all.data(), counts_.data(),
                starts_.data(), MPI_INT, 0, Teuchos::getRawMpiComm(comm_));
    return all;
  }

  std::vector<int> scatter(const std::vector<int>& all) const {
    std::vector<int> mine(counts_[comm_.getRank()]);
    MPI_Scatterv(all.data(), counts_.data(), starts_.data(), MPI_INT, mine.data(),
                 counts_[comm_.getRank()], MPI_INT, 0, Teuchos::getRawMpiComm(comm_));
    return mine;
  }

 private:
  const Teuchos::Comm<int>& comm_;
  std::vector<int> counts_, starts_;
};

// `degrees` divides `links` among the nodes. Empty if METIS fails.
std::vector<int> partsByMetis(const std::vector<int>& degrees, std::vector<int> links, int ranks) {
  NeighbourLists<idx_t> graph(degrees.size(), [&](const auto& take) {
    auto link = links.begin();
    for (int node = 0; node < static_cast<int>(degrees.size()); ++node) {
      for (const auto end = link + degrees[node]; link != end; ++link) {
        take(node, *link);
        take(*link, node);
      }
    }
  });
  links = std::vector<int>();
  auto nodes = static_cast<idx_t>(degrees.size());
  idx_t constraints = 1;
  idx_t parts = ranks;
  idx_t cut = 0;
  std::vector<idx_t> owners(nodes);
  const TerminationDeferred deferred;
  if (METIS_PartGraphKway(&nodes, &constraints, graph.starts.data(), graph.neighbours.data(),
                          nullptr, nullptr, nullptr, &parts, nullptr, nullptr, nullptr, &cut,
                          owners.data()) != METIS_OK)
    return {};
  return {owners.begin(), owners.end()};
}

}  // namespace

std::optional<std::vector<int>> ownersByGraph(const detail::FileRows& matrix,
                                              const detail::Sharing& sharing) {
  // Making the graph symmetric may double its links, which are counted in int.
  constexpr std::size_t mostLinks = std::numeric_limits<int>::max() / 2;
  const Teuchos::Comm<int>& comm = *sharing.comm;
  const int nodeSize = sharing.unknownsPerNode;
  if (static_cast<std::size_t>(matrix.rows / nodeSize) > mostLinks) return std::nullopt;
  const detail::EvenShare mine(matrix.rows, sharing);
  const NeighbourLists<int> local(mine.size() / nodeSize, [&](const auto& take) {
    matrix.entries.forEach([&](const detail::MatrixEntry& entry) {
      if (entry.row / nodeSize != entry.column / nodeSize)
        take((entry.row - mine.begin) / nodeSize, entry.column / nodeSize);
    });
  });
  const auto counts = detail::gatheredOnAll(comm, std::vector{local.neighbours.size()});
  if (std::accumulate(counts.begin(), counts.end(), std::size_t{0}) > mostLinks)
    return std::nullopt;

  std::vector<int> degrees(local.starts.size() - 1);
  for (std::size_t i = 0; i < degrees.size(); ++i)
    degrees[i] = local.starts[i + 1] - local.starts[i];
  const RootList nodes(comm, degrees.size());
  degrees = nodes.gather(degrees);
  std::vector<int> links = RootList(comm, local.neighbours.size()).gather(local.neighbours);
  std::vector<int> owners;
  detail::collectively(comm, [&] {
    if (comm.getRank() == 0) owners = partsByMetis(degrees, std::move(links), comm.getSize());
  });
  if (!detail::onAllRanks(comm, owners.size() == degrees.size())) return std::nullopt;
  return nodes.scatter(owners);
}

#else

std::optional<std::vector<int>> ownersByGraph(const detail::FileRows& /*matrix*/,
                                              const detail::Sharing& /*sharing*/) {
  return std::nullopt;
}

#endif

}  // namespace TwoGrid::driver
