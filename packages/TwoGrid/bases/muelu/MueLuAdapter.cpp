#include "TwoGrid/bases/muelu/MueLuAdapterImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV) template struct MueLuAdapter<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
