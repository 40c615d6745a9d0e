#include "TwoGrid/deflation/coarse/AnasaziImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV)                                                                  \
  template KrylovSchurResult<MV> blockKrylovSchur<MV>(const Teuchos::RCP<const OperatorOf<MV>>&, \
                                                      const Teuchos::RCP<MV>&,                   \
                                                      const KrylovSchurRequest&);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
