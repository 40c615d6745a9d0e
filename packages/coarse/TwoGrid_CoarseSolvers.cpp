#include "TwoGrid_AnasaziImpl.hpp"
#include "TwoGrid_FactorisationImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV)                                                                  \
  template bool isCheapToFactor<MV>(const Teuchos::RCP<const OperatorOf<MV>>&);                  \
  template Teuchos::RCP<const OperatorOf<MV>> inverseOf<MV>(                                     \
      const Teuchos::RCP<const OperatorOf<MV>>&);                                                \
  template KrylovSchurResult<MV> blockKrylovSchur<MV>(const Teuchos::RCP<const OperatorOf<MV>>&, \
                                                      const Teuchos::RCP<MV>&,                   \
                                                      const KrylovSchurRequest&);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
