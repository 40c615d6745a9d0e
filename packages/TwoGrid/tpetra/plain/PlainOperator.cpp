#include "TwoGrid/tpetra/plain/PlainOperatorImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE_PLAIN(MV) \
  template class Relabelling<MV>;     \
  template class PlainOperator<MV>;
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE_PLAIN)

}  // namespace TwoGrid::detail
