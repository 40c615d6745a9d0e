#include "TwoGrid/relax/Ifpack2AdapterImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV) template struct Ifpack2Adapter<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
