#include "TwoGrid/frontends/belos/SolverManagerImpl.hpp"

namespace TwoGrid {

#define TWOGRID_INSTANTIATE(MV) template class SolverManager<MV::scalar_type, MV, OperatorOf<MV>>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid
