#include "TwoGrid/bases/lattice/LatticeStencilImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV)                                         \
  template std::optional<GridStencil<Scalar, MV>> stencilOnLattice<Scalar, MV>( \
      const SplitMatrix<Scalar, MV>&, const Scalar*, const LatticeCells&,       \
      LatticeInterpolator<Scalar, MV>&);
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
