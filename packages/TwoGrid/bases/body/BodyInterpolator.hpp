#pragma once

#include <Tpetra_Import.hpp>

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/body/Pieces.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// The prolongation from a lattice that follows a body. Each rank has its own splines, so it sends
// messages only if the coarse level has moved to fewer ranks.
template <class Scalar, class MV>
class BodyInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  // `here` has each rank's own splines. It may be the same as `coarse`.
  BodyInterpolator(const Pieces& pieces, const std::vector<CellPlace>& places, int components,
                   SharedLayout here, SharedLayout coarse)
      : degree_(pieces.degree),
        solid_(pieces.solid),
        components_(components),
        places_(toDevice<Device>("cellPlaces", places)),
        starts_(toDevice<Device>("pieceStarts", pieces.members.starts)),
        nodes_(toDevice<Device>("pieceNodes", pieces.members.neighbours)),
        splines_(toDevice<Device>("pieceSplines", pieces.splines)),
        shares_(uninitialised<decltype(shares_)>(
            "pieceShares", Index{pieces.count()} * pieces.inCell * components)),
        here_(std::move(here)),
        coarse_(std::move(coarse)) {
    const Adjacency uses =
        Adjacency::listing(static_cast<int>(pieces.coarse.size()), [&](const auto& list) {
          for (int k = 0; k < pieces.count() * pieces.inCell; ++k) list(pieces.splines[k], k);
        });
    useStarts_ = toDevice<Device>("useStarts", uses.starts);
    uses_ = toDevice<Device>("splineUses", uses.neighbours);
    if (here_ != coarse_) moved_.emplace(*here_, *coarse_);
  }

  Space& coarseSpace() override { return coarse_->space(); }

  double localBytes() const override {
    return bytesOf(places_, starts_, nodes_, splines_, useStarts_, uses_, shares_);
  }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    for (int j = 0; j < fine.count; ++j) {
      if (moved_) {
        coarse_->writeWhole(coarse.part(j, 1), moved_->there);
        moved_->here.doExport(moved_->there, moved_->import, Tpetra::INSERT);
        here_->readWhole(moved_->here, moved_->values);
      }
      onPieces<ProlongFromPieces>(moved_ ? moved_->values.data() : coarse[j], fine[j]);
    }
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    for (int j = 0; j < fine.count; ++j) {
      onPieces<RestrictToPiece>(fine[j], shares_.data());
      parallelFor<Device>(
          rowCount(useStarts_) - 1,
          AddPieceShares<Scalar>{components_, useStarts_.data(), uses_.data(), shares_.data(),
                                 moved_ ? moved_->values.data() : coarse[j]});
      if (!moved_) continue;
      here_->writeWhole(moved_->values, moved_->here);
      moved_->there.doImport(moved_->here, moved_->import, Tpetra::INSERT);
      coarse_->readWhole(moved_->there, coarse.part(j, 1));
    }
  }

 private:
  using Device = typename MV::device_type;

  struct Moved {
    Moved(Layout<Scalar, MV>& from, Layout<Scalar, MV>& to)
        : import(from.map(), to.map()),
          here(from.map(), 1),
          there(to.map(), 1),
          values(from.space().zeros("splines")) {}

    ImportOf<MV> import;
    MV here, there;
    typename Space::Vectors values;
  };

  template <template <class, class> class Kernel>
  void onPieces(const Scalar* from, Scalar* to) const {
    const PieceLists lists{components_, places_.data(), starts_.data(), nodes_.data(),
                           splines_.data()};
    withCellSplines(degree_, solid_, [&](auto cell) {
      parallelFor<Device>(rowCount(starts_) - 1, Kernel<Scalar, decltype(cell)>{lists, from, to});
    });
  }

  int degree_;
  bool solid_;
  int components_;
  Kokkos::View<CellPlace*, Device> places_;
  Kokkos::View<int*, Device> starts_, nodes_, splines_, useStarts_, uses_;
  Kokkos::View<Scalar*, Device> shares_;
  SharedLayout here_, coarse_;
  std::optional<Moved> moved_;
};

}  // namespace TwoGrid::detail
