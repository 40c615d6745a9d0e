#include "TwoGrid_MultilevelImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV) template struct OwnPreconditioners<Complex, MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
