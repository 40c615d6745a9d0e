#include "TwoGrid/solver/EngineOf.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(MV) \
  template std::unique_ptr<Engine<MV>> makeComplexEngine<MV>(const Teuchos::RCP<const MapOf<MV>>&);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
