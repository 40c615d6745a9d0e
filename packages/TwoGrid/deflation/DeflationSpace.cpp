#include "TwoGrid/deflation/DeflationSpaceImpl.hpp"

namespace TwoGrid {

#define TWOGRID_INSTANTIATE(MV) template class DeflationSpace<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid
