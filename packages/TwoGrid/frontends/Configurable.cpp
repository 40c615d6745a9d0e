#include "TwoGrid/frontends/ConfigurableImpl.hpp"

namespace TwoGrid {

#define TWOGRID_INSTANTIATE(MV) template class Configurable<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid
