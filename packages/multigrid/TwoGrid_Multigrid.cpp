#include "TwoGrid_Ifpack2Impl.hpp"
#include "TwoGrid_MueLuImpl.hpp"
#include "TwoGrid_ShiftImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV) template struct Multigrid<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
