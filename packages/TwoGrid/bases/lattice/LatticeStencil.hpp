#pragma once

#include <optional>

#include "TwoGrid/bases/grid/GridStencil.hpp"
#include "TwoGrid/bases/lattice/LatticeInterpolator.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

namespace TwoGrid::detail {

// Collective. P^T diag(rowWeights) A P, where the weights may be null. Nothing if some entry
// reaches too far for a stencil.
template <class Scalar, class MV>
std::optional<GridStencil<Scalar, MV>> stencilOnLattice(const SplitMatrix<Scalar, MV>& A,
                                                        const Scalar* rowWeights,
                                                        const LatticeCells& lattice,
                                                        LatticeInterpolator<Scalar, MV>& P);

}  // namespace TwoGrid::detail
