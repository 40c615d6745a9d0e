#include "TwoGrid/frontends/ifpack2/DeflationPreconditionerImpl.hpp"

namespace TwoGrid {

#define TWOGRID_INSTANTIATE(MV) template class DeflationPreconditioner<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid
