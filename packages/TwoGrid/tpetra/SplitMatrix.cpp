#include "TwoGrid/tpetra/SplitMatrixImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) template class SplitMatrix<Scalar, MV>;
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
