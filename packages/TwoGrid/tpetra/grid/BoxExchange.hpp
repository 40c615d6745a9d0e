#pragma once

#include <Tpetra_Import.hpp>
#include <Tpetra_MultiVector.hpp>

#include <optional>

#include "TwoGrid/tpetra/RankZero.hpp"
#include "TwoGrid/tpetra/RoundedCopy.hpp"
#include "TwoGrid/tpetra/grid/Slabs.hpp"

// Communication between a vector's own distribution and each rank's box of the grid.
namespace TwoGrid::detail {

// Each rank's box, which may overlap others, with the grid's unknowns numbered from `first`.
template <class Scalar, class MV, class GlobalOrdinal = typename MV::global_ordinal_type>
Teuchos::RCP<const MapOf<MV>> mapOfBox(const Box& box, std::int64_t first, std::int64_t indexBase,
                                       const Teuchos::RCP<const Teuchos::Comm<int>>& comm) {
  using Device = typename MV::device_type;
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto indices = uninitialised<Kokkos::View<GlobalOrdinal*, Device>>(
      "boxIndices", box.own().unknowns() * parts);
  parallelFor<Device>(
      rowCount(indices),
      NumberBox<GlobalOrdinal>{box, parts, static_cast<GlobalOrdinal>(first), indices.data()});
  Kokkos::fence();
  return Teuchos::rcp(new MapOf<MV>(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                                    Kokkos::View<const GlobalOrdinal*, Device>(indices),
                                    static_cast<GlobalOrdinal>(indexBase), comm));
}

// Moves vectors between their owners and each rank's box of their grid.
template <class Scalar, class MV>
class BoxExchange {
 public:
  BoxExchange(Layout<Scalar, MV>& owners, const Box& box) : owners_(owners) {
    const auto& map = owners.map();
    if (isWholeHere(*map) && box.own().unknowns() == box.grid().unknowns()) return;
    import_.emplace(map, mapOfBox<Scalar, MV>(box, map->getMinAllGlobalIndex(), map->getIndexBase(),
                                              map->getComm()));
  }

  // Calls use() with the vectors' values on the box. Work is Scalar, in either precision.
  template <class Work, class Use>
  void read(const Bundle<Work>& vectors, const Use& use) {
    if (!import_) return use(vectors);
    reserve(vectors.count);
    owners_.writeWhole(vectors, owned_);
    boxed_.doImport(owned_, *import_, Tpetra::INSERT);
    use(rounded_.template of<Work>(boxed_.getLocalViewDevice(Tpetra::Access::ReadOnly)));
  }

  // The vectors become the sum over ranks of what fill() writes on the box.
  template <class Work, class Fill>
  void addUp(const Bundle<Work>& vectors, const Fill& fill) {
    if (!import_) return fill(vectors);
    reserve(vectors.count);
    rounded_.template fill<Work>(boxed_.getLocalViewDevice(Tpetra::Access::OverwriteAll), fill);
    owned_.putScalar(0);
    owned_.doExport(boxed_, *import_, Tpetra::ADD);
    owners_.readWhole(owned_, vectors);
  }

 private:
  void reserve(int count) {
    if (static_cast<int>(owned_.getNumVectors()) == count) return;
    owned_ = MV(import_->getSourceMap(), count);
    boxed_ = MV(import_->getTargetMap(), count);
  }

  Layout<Scalar, MV>& owners_;
  std::optional<ImportOf<MV>> import_;
  MV owned_, boxed_;
  RoundedCopy<Scalar, typename MV::device_type> rounded_;
};

}  // namespace TwoGrid::detail
