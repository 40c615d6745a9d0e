#pragma once

#include <algorithm>

#include "TwoGrid/coarsening/lattice/LatticeStencil.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkin.hpp"

namespace TwoGrid::detail {

template <class Device, class Galerkin>
void runByColours(Galerkin kernel) {
  kernel.workers = std::clamp<Index>(kernel.ofColour(1) * kernel.ofColour(2), 1,
                                     typename Device::execution_space().concurrency());
  const auto workspace = zeroed<Kokkos::View<typename Galerkin::Line*, Device>>(
      "cellProducts", kernel.workers * kernel.workspaceOfEach());
  kernel.workspace = workspace.data();
  for (kernel.colour[2] = 0; kernel.colour[2] < kernel.lattice.basis.width[2]; ++kernel.colour[2]) {
    for (kernel.colour[1] = 0; kernel.colour[1] < kernel.lattice.basis.width[1]; ++kernel.colour[1])
      parallelFor<Device>(kernel.workers, kernel);
  }
  Kokkos::fence();
}

template <class Scalar, class MV>
std::optional<GridStencil<Scalar, MV>> stencilOnLattice(const SplitMatrix<Scalar, MV>& A,
                                                        const Scalar* rowWeights,
                                                        const LatticeCells& lattice,
                                                        LatticeInterpolator<Scalar, MV>& P) {
  using Device = typename MV::device_type;
  const auto& space = A.space();
  Reduction<directions, 1> found{};
  withBlockSize(A.form().blockSize, [&](auto B) {
    found = overRanks(space.comm(), reduceRows<Device>(space.localRows(),
                                                       MeasureReach<Scalar, B>{A.form(), lattice}));
  });
  PerDirection<int> reach{};
  PerDirection<int> radius{};
  for (int d = 0; d < directions; ++d) {
    reach[d] = static_cast<int>(found.max[d]);
    radius[d] = lattice.basis.width[d] - 1 + reach[d];
  }
  if (*std::max_element(reach.begin(), reach.end()) > mostReach ||
      lattice.splines.components * realsPerScalar < Scalar >> mostPlanes)
    return std::nullopt;

  const GridStencil<Scalar, MV> stencil(lattice.splines, radius);
  withBlockSize(A.form().blockSize, [&](auto B) {
    runByColours<Device>(GalerkinByCells<Scalar, B>{A.form(),
                                                    rowWeights,
                                                    lattice,
                                                    {reach[0], reach[1], reach[2]},
                                                    stencil.index(),
                                                    stencil.values(),
                                                    {},
                                                    0,
                                                    nullptr});
  });
  P.withCoverage(space, [&](const Scalar* coverage) {
    const GridShape box = lattice.splines.own();
    parallelFor<Device>(box.unknowns(), ShiftSparseSplines<Scalar>{box, stencil.index(), coverage,
                                                                   stencil.values()});
  });
  return stencil;
}

}  // namespace TwoGrid::detail
