#include "TwoGrid/analysis/AnalysisImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV)                                                         \
  template MatrixProperties analyse<Scalar, MV>(                                                \
      const CrsMatrixOf<MV>&, Layout<Scalar, MV>::Space&, Operator<Layout<Scalar, MV>::Space>*, \
      const std::optional<GridShape>&);                                                         \
  template void findStencilByProbing(Layout<Scalar, MV>&, MatrixOperator<Scalar, MV>&,          \
                                     const GridShape&, double);
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
