#include "TwoGrid/nodes/MultilevelImpl.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV)                                                            \
  template Multilevel<Layout<Scalar, MV>::Space> buildMultilevel(                                  \
      const std::shared_ptr<Layout<Scalar, MV>>&, MatrixOperator<Scalar, MV>&,                     \
      const MatrixProperties&, CoarseningId, const CoarseningRequest<MV>&, const CoarsestOptions&, \
      std::int64_t&);
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

}  // namespace TwoGrid::detail
