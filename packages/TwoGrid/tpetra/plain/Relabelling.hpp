#pragma once

#include "TwoGrid/core/Trilinos.hpp"

// A map is plain if its global indices run without gaps and its communicator is MPI's.
namespace TwoGrid::detail {

// One of the user's maps, and the plain map that stands for it. The global indices keep their
// order, and the k-th smallest of them becomes the k-th of the plain map. All is collective.
template <class MV>
class Relabelling {
 public:
  using Map = Teuchos::RCP<const MapOf<MV>>;

  // Each entry stays on its rank and in its place. A plain map stands for itself.
  explicit Relabelling(const Map& users);

  // For the range of an operator with this domain. It gets the domain's plain map, so entries move
  // if the two are ordered or distributed differently.
  Relabelling(const Map& range, const Relabelling& domain);

  const Map& users() const { return users_; }
  const Map& plain() const { return plain_; }
  // The plain indices, laid out as the user's are.
  const Map& inPlace() const { return inPlace_; }
  bool changesNothing() const { return changesNothing_; }
  // Several ranks each hold the whole of the user's map, and each has a plain map of its own.
  bool isReplicated() const { return users_->getComm()->getSize() > plain_->getComm()->getSize(); }
  bool moves() const { return !move_.is_null(); }

  // Whether `map` is the user's, communicator and all. It communicates only over that of `map`,
  // since the other may have been freed.
  bool isFor(const MapOf<MV>& map) const { return areSame(map, *users_); }
  static bool areSame(const MapOf<MV>& map, const MapOf<MV>& other);

  // Refuses vectors unless each rank has as many rows as in the user's map. As in Tpetra, nothing
  // more is asked of their own map.
  void requireCompatible(const char* name, const MV& vectors) const;

  // Views, or copies if entries move. `map` is compatible with the user's.
  Teuchos::RCP<const MV> toPlain(const MV& vectors) const;
  Teuchos::RCP<const MV> toUsers(const MV& vectors, const Map& map) const;

 private:
  Map users_, inPlace_, plain_;
  Teuchos::RCP<const ImportOf<MV>> move_;
  bool changesNothing_ = false;
};

}  // namespace TwoGrid::detail
