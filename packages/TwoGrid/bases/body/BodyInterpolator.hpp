#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Relocation.hpp"
#include "TwoGrid/bases/body/DevicePieces.hpp"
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
                   SharedLayout here, SharedLayout coarse, bool forGpu)
      : solid_(pieces.solid),
        onEdges_(pieces.onEdges),
        forGpu_(forGpu),
        fineRows_(static_cast<Index>(pieces.nodes) * components),
        pieces_(pieces, places, components, forGpu),
        shares_(uninitialised<decltype(shares_)>(
            "pieceShares", Index{pieces.count()} * pieces.inCell * components)),
        relocation_(std::move(here), std::move(coarse)) {
    const Adjacency uses =
        Adjacency::listing(static_cast<int>(pieces.coarse.size()), [&](const auto& list) {
          for (int k = 0; k < pieces.count() * pieces.inCell; ++k) list(pieces.splines[k], k);
        });
    useStarts_ = toDevice<Device>("useStarts", uses.starts);
    uses_ = toDevice<Device>("splineUses", uses.neighbours);
  }

  Space& coarseSpace() override { return relocation_.coarse()->space(); }

  double localBytes() const override {
    return pieces_.bytes() + bytesOf(useStarts_, uses_, shares_) + bytesOnHost;
  }

  double bytesOnHost = 0;  // that its basis keeps for the next matrix

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    for (int j = 0; j < fine.count; ++j) {
      const Scalar* const from = relocation_.fetch(coarse.part(j, 1));
      forGpu_ ? parallelFor<Device>(fineRows_,
                                    ProlongToPieceRows<Scalar>{pieces_.view(), from, fine[j]})
              : onPieces<ProlongFromPieces>(from, fine[j]);
    }
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    for (int j = 0; j < fine.count; ++j) {
      forGpu_ ? parallelFor<Device>(
                    rowCount(shares_),
                    RestrictToSplinesOfPiece<Scalar>{pieces_.view(), fine[j], shares_.data()})
              : onPieces<RestrictToPiece>(fine[j], shares_.data());
      relocation_.sumInto(coarse.part(j, 1), [&](Scalar* sums) {
        parallelFor<Device>(rowCount(useStarts_) - 1,
                            AddPieceShares<Scalar>{pieces_.view().components, useStarts_.data(),
                                                   uses_.data(), shares_.data(), sums});
      });
    }
  }

 private:
  using Device = typename MV::device_type;

  template <template <class, class> class Kernel>
  void onPieces(const Scalar* from, Scalar* to) const {
    withPieceSplines(pieces_.view().degree, solid_, onEdges_, [&](auto cell) {
      parallelFor<Device>(pieces_.count(),
                          Kernel<Scalar, decltype(cell)>{pieces_.view(), from, to});
    });
  }

  bool solid_, onEdges_, forGpu_;
  Index fineRows_;
  DevicePieces<Device> pieces_;
  Kokkos::View<int*, Device> useStarts_, uses_;
  Kokkos::View<Scalar*, Device> shares_;
  Relocation<Scalar, MV> relocation_;
};

}  // namespace TwoGrid::detail
