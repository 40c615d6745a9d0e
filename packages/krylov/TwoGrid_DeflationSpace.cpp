#include "TwoGrid_DeflationSpace.hpp"

#include "TwoGrid_SpaceContents.hpp"

namespace TwoGrid::detail {

void refuseEmptySpace() {
  refuse("the deflation space is empty: solve with it first, or construct it from vectors");
}

#define TWOGRID_INSTANTIATE(MV) \
  template std::shared_ptr<SpaceContents<MV>> makeSpaceContents(const MV&, Arithmetic);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
