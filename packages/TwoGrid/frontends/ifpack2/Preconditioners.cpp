#include "TwoGrid/frontends/ifpack2/PreconditionersImpl.hpp"

namespace TwoGrid {

#define TWOGRID_INSTANTIATE(MV) template class Ifpack2Preconditioner<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid
