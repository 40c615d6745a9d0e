#pragma once

#include <optional>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/system/System.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"

namespace TwoGrid::detail {

// The matrix that smooth coarse functions should be fitted to, formed only if it must be. They
// cannot follow a jump in the scale of rows, so those may be scaled. Dirichlet rows, which the
// smoother solves, are then left out, since they would act as boundary conditions of the wrong
// scale.
template <class Scalar, class MV>
class ScaledMatrix {
 public:
  using Vectors = typename Layout<Scalar, MV>::Space::Vectors;

  // Collective. The system outlives it.
  explicit ScaledMatrix(const System<Scalar, MV>& system, bool scaleRows = false,
                        bool withoutDirichletRows = false)
      : system_(system) {
    if (!scaleRows && !withoutDirichletRows) return;
    const RowWeights<Scalar, MV>& rows = system.rows();
    weights_ = scaleRows ? rows.withDirichletRowsTimes(0, system.space()) : rows.coupled;
    kept_.emplace(*system.matrix(), *system.layout(), rows.coupled);
    weights = system.order().inNewOrder(system.space(), weights_);
    coupled = system.order().inNewOrder(system.space(), rows.coupled);
  }

  // It is diag(weights) A diag(coupled). They are in the level's order, and empty if it is A.
  Vectors weights, coupled;

  bool isScaled() const { return kept_.has_value(); }
  const CrsMatrixOf<MV>& unscaled() const { return *system_.matrix(); }

  Scaling<Scalar, NativeScalar<MV>> scaling() const {
    if (!kept_) return {};
    return {weights_.data(), kept_->onDevice()};
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> formed() const {
    if (!kept_) return system_.matrix();
    const NumberedRows<Scalar, MV> numbered(unscaled());
    const auto& map = system_.layout()->map();
    return assembleUnknowns<Scalar, MV>(
        map, map,
        WeightedRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{numbered.rows, scaling()});
  }

 private:
  const System<Scalar, MV>& system_;
  Vectors weights_;  // in the matrix's own order
  std::optional<ColumnValues<Scalar, MV>> kept_;
};

}  // namespace TwoGrid::detail
