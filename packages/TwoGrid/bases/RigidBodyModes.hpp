#pragma once

#include <algorithm>

#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// Collective. The translations and rotations of a body whose nodes have a displacement along each
// axis. Aggregates that lack the rotations cannot follow bending.
template <class Scalar, class MV>
Teuchos::RCP<const MV> rigidBodyModes(const Layout<Scalar, MV>& layout,
                                      const CoordinatesOf<MV>& coordinates) {
  constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
  const auto axes = static_cast<int>(coordinates.getNumVectors());
  // From the centre, and of about the size of a translation.
  CoordinatesOf<MV> centred(coordinates, Teuchos::Copy);
  CoordinatesOf<MV> ones(coordinates.getMap(), 1);
  ones.putScalar(1);
  double size = 0;
  for (int d = 0; d < axes; ++d) {
    const auto axis = centred.getVectorNonConst(d);
    axis->update(-axis->meanValue(), ones, 1);
    size = std::max(size, axis->normInf());
  }
  centred.scale(inverseOrZero(size));

  const auto modes = Teuchos::rcp(new MV(layout.map(), axes * (axes + 1) / 2));
  const auto x = centred.getLocalViewHost(Tpetra::Access::ReadOnly);
  const auto u = modes->getLocalViewHost(Tpetra::Access::ReadWrite);
  for (Index node = 0; node < rowCount(x); ++node) {
    const auto row = [&](int d) { return (node * axes + d) * parts; };
    for (int d = 0, rotation = axes; d < axes; ++d) {
      u(row(d), d) = 1;
      for (int e = d + 1; e < axes; ++e, ++rotation) {
        u(row(d), rotation) = -x(node, e);
        u(row(e), rotation) = x(node, d);
      }
    }
  }
  return modes;
}

}  // namespace TwoGrid::detail
