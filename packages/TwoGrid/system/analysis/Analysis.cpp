#include "TwoGrid/system/analysis/AnalysisImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV)                                                        \
  template MatrixProperties analyse<Scalar, MV>(                                               \
      const CrsMatrixOf<MV>&, const RowWeights<Scalar, MV>&, Layout<Scalar, MV>::Space&,       \
      const std::optional<GridShape>&, const MatrixProperties*);                               \
  template MeshProperties analyseMesh<Scalar, MV>(                                             \
      const CrsMatrixOf<MV>&, const Layout<Scalar, MV>::Space&, const CoordinatesOf<MV>&, int, \
      const BodyFrame*);                                                                       \
  template MeshProperties analyseEdges<Scalar, MV>(                                            \
      const CrsMatrixOf<MV>&, const Layout<Scalar, MV>::Space&, const EdgeMesh<MV>&);          \
  template void findStencilByProbing(Layout<Scalar, MV>&, MatrixOperator<Scalar, MV>&,         \
                                     const GridShape&, double);
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
