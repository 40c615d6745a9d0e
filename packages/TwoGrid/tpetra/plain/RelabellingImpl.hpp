#pragma once

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_Import.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/SendToRanks.hpp"
#include "TwoGrid/tpetra/plain/Relabelling.hpp"

namespace TwoGrid::detail {

// Whether messages for one may go through the other. It calls no MPI function: a handle may have
// been freed, and given out again for other ranks.
inline bool isSameCommunicator(const Teuchos::Comm<int>& a, const Teuchos::Comm<int>& b) {
  const auto* first = dynamic_cast<const Teuchos::MpiComm<int>*>(&a);
  const auto* second = dynamic_cast<const Teuchos::MpiComm<int>*>(&b);
  if (first == nullptr || second == nullptr) return first == second;
  return Teuchos::getRawMpiComm(a) == Teuchos::getRawMpiComm(b) && a.getSize() == b.getSize() &&
         a.getRank() == b.getRank();
}

// MUMPS and METIS need an MPI communicator, and a system that each rank holds whole is solved by
// each alone.
template <class Map>
Teuchos::RCP<const Teuchos::Comm<int>> plainCommunicator(const Map& map) {
  auto comm = map.getComm();
  const bool isMpis = dynamic_cast<const Teuchos::MpiComm<int>*>(comm.get()) != nullptr;
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0 || (isMpis && (comm->getSize() == 1 || map.isDistributed()))) return comm;
  return Teuchos::rcp(new Teuchos::MpiComm<int>(MPI_COMM_SELF));
}

// For each of this rank's global indices, how many of all the map's are smaller. Where there are
// gaps it takes a sample sort, so that no rank sees much more than its share.
template <class Map>
std::vector<std::int64_t> placesInOrder(const Map& map, const Teuchos::Comm<int>& comm) {
  struct Label {
    std::int64_t index;
    int rank, position;
  };
  std::vector<std::int64_t> places(localSize(map));
  const auto count = static_cast<int>(places.size());
  for (int i = 0; i < count; ++i) places[i] = map.getGlobalElement(i) - map.getMinAllGlobalIndex();
  if (hasNoGaps(map)) return places;

  std::vector<Label> labels(count);
  for (int i = 0; i < count; ++i) labels[i] = {places[i], comm.getRank(), i};
  constexpr int samplesOfEach = 32;
  std::vector<std::int64_t> samples;
  for (int i = 0; i < count; i += count / samplesOfEach + 1) samples.push_back(places[i]);
  samples = gatheredOnAll(comm, samples);
  std::sort(samples.begin(), samples.end());
  labels = sendToRanks(comm, std::move(labels), [&](const Label& label) {
    const auto below = std::lower_bound(samples.begin(), samples.end(), label.index);
    return (below - samples.begin()) * comm.getSize() / (samples.size() + 1);
  });
  std::sort(labels.begin(), labels.end(),
            [](const Label& a, const Label& b) { return a.index < b.index; });
  const auto mine = static_cast<long long>(labels.size());
  long long next = 0;
  Teuchos::scan<int, long long>(comm, Teuchos::REDUCE_SUM, 1, &mine, &next);
  next -= mine;
  for (Label& label : labels) label.index = next++;
  for (const Label& label :
       sendToRanks(comm, std::move(labels), [](const Label& sorted) { return sorted.rank; }))
    places[label.position] = label.index;
  return places;
}

// The map's layout, with indices in the same order that count up from `first`.
template <class Map>
Teuchos::RCP<const Map> withoutGaps(const Map& map, std::int64_t first,
                                    const Teuchos::RCP<const Teuchos::Comm<int>>& comm) {
  using GlobalOrdinal = typename Map::global_ordinal_type;
  std::vector<GlobalOrdinal> indices;
  for (const std::int64_t place : placesInOrder(map, *comm))
    indices.push_back(static_cast<GlobalOrdinal>(first + place));
  return gaplessMap<Map>(indices, map.getGlobalNumElements(), first, comm);
}

template <class MV>
Relabelling<MV>::Relabelling(const Map& users) : users_(users) {
  const auto comm = plainCommunicator(*users);
  changesNothing_ = comm.get() == users->getComm().get() && hasNoGaps(*users);
  inPlace_ = plain_ = changesNothing_ ? users : withoutGaps(*users, 0, comm);
}

template <class MV>
Relabelling<MV>::Relabelling(const Map& range, const Relabelling& domain) : Relabelling(domain) {
  if (domain.isFor(*range)) return;
  users_ = range;
  changesNothing_ = false;
  inPlace_ = withoutGaps(*range, plain_->getMinAllGlobalIndex(), plain_->getComm());
  if (!areSame(*inPlace_, *plain_)) move_ = Teuchos::rcp(new ImportOf<MV>(inPlace_, plain_));
}

// Map::isSameAs() does not compare the communicators of uniform maps, and uses both for others.
template <class MV>
bool Relabelling<MV>::areSame(const MapOf<MV>& map, const MapOf<MV>& other) {
  return &map == &other ||
         onAllRanks(*map.getComm(), isSameCommunicator(*map.getComm(), *other.getComm()) &&
                                        map.locallySameAs(other));
}

template <class MV>
void Relabelling<MV>::requireCompatible(const char* name, const MV& vectors) const {
  if (vectors.getMap().get() == users_.get()) return;
  const auto rows = static_cast<long long>(vectors.getLocalLength());
  const long long mine[] = {rows, vectors.getLocalLength() == localSize(*users_) ? 0 : 1};
  long long all[2] = {};
  Teuchos::reduceAll<int, long long>(*plain_->getComm(), Teuchos::REDUCE_SUM, 2, mine, all);
  if (all[1] == 0) return;
  refuse(name, " has ", all[0], " rows and the matrix has ", users_->getGlobalNumElements(),
         "; each rank must hold as many of one as of the other");
}

template <class MV>
Teuchos::RCP<const MV> Relabelling<MV>::toPlain(const MV& vectors) const {
  auto view = vectors.offsetView(inPlace_, 0);
  if (!moves()) return view;
  const auto moved = Teuchos::rcp(new MV(plain_, vectors.getNumVectors(), false));
  moved->doImport(*view, *move_, Tpetra::INSERT);
  return moved;
}

template <class MV>
Teuchos::RCP<const MV> Relabelling<MV>::toUsers(const MV& vectors, const Map& map) const {
  if (!moves()) return vectors.offsetView(map, 0);
  MV moved(inPlace_, vectors.getNumVectors(), false);
  moved.doExport(vectors, *move_, Tpetra::INSERT);
  return moved.offsetView(map, 0);
}

}  // namespace TwoGrid::detail
