#pragma once

#include <algorithm>

#include "TwoGrid/bases/lattice/LatticeStencil.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkin.hpp"
#include "TwoGrid/kernels/mesh/LatticeGalerkinByWindows.hpp"

namespace TwoGrid::detail {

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

  GridStencil<Scalar, MV> stencil(lattice.splines, radius);
  withBlockSize(A.form().blockSize, [&](auto B) {
    const auto run = [&](auto kernel) {
      kernel.A = A.form();
      kernel.rowWeights = rowWeights;
      kernel.lattice = lattice;
      std::copy(reach.begin(), reach.end(), kernel.reach);
      kernel.index = stencil.index();
      kernel.stencil = stencil.values();
      runByColours<Device>(kernel);
    };
    // A GPU build has no use for the first, which is slow to compile.
    if constexpr (runsOnHost<Device>) {
      if (A.hasRuns()) return run(GalerkinByCells<Scalar, B>{});
    }
    run(GalerkinByWindows<Scalar, B>{});
  });
  P.withCoverage(space, [&](const Scalar* coverage) {
    const GridShape box = lattice.splines.own();
    parallelFor<Device>(box.unknowns(), ShiftSparseSplines<Scalar>{box, stencil.index(), coverage,
                                                                   stencil.values()});
  });
  return stencil;
}

}  // namespace TwoGrid::detail
