#pragma once

#include <vector>

#include "TwoGrid/bases/body/Pieces.hpp"
#include "TwoGrid/kernels/mesh/PiecesByRows.hpp"

namespace TwoGrid::detail {

// Pieces as kernels read them.
template <class Device>
class DevicePieces {
 public:
  DevicePieces(const Pieces& pieces, const std::vector<CellPlace>& places, int components,
               bool forGpu)
      : places_(toDevice<Device>("cellPlaces", places)),
        tangents_(pieces.onEdges ? toDevice<Device>("tangents", pieces.tangents)
                                 : decltype(tangents_)()),
        starts_(toDevice<Device>("pieceStarts", pieces.members.starts)),
        nodes_(toDevice<Device>("pieceNodes", pieces.members.neighbours)),
        splines_(toDevice<Device>("pieceSplines", pieces.splines)),
        ofNode_(forGpu ? toDevice<Device>("nodePieces", pieces.ofNode) : decltype(ofNode_)()),
        view_{{components, places_.data(), tangents_.data(), starts_.data(), nodes_.data(),
               splines_.data()},
              ofNode_.data(),
              pieces.degree,
              pieces.inCell} {}

  const PieceSplines& view() const { return view_; }
  Index count() const { return rowCount(starts_) - 1; }
  double bytes() const { return bytesOf(places_, tangents_, starts_, nodes_, splines_, ofNode_); }

 private:
  Kokkos::View<CellPlace*, Device> places_;
  Kokkos::View<Tangent*, Device> tangents_;
  Kokkos::View<int*, Device> starts_, nodes_, splines_, ofNode_;
  PieceSplines view_;
};

}  // namespace TwoGrid::detail
