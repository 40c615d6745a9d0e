#pragma once

#include <optional>
#include <utility>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"

namespace TwoGrid::detail {

// A matrix with its rows weighted and some columns left out, formed only if it must be.
template <class Scalar, class MV>
class ScaledMatrix {
 public:
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;
  using Vectors = typename Layout<Scalar, MV>::Space::Vectors;

  explicit ScaledMatrix(Stored A) : A_(std::move(A)) {}

  // `kept` is 1 for the columns that stay, and 0 for the rest.
  ScaledMatrix(Stored A, Layout<Scalar, MV>& layout, Vectors weights, const Vectors& kept)
      : A_(std::move(A)),
        map_(layout.map()),
        weights_(std::move(weights)),
        kept_(std::in_place, *A_, layout, kept) {}

  const CrsMatrixOf<MV>& unscaled() const { return *A_; }

  Scaling<Scalar, NativeScalar<MV>> scaling() const {
    if (!kept_) return {};
    return {weights_.data(), kept_->onDevice()};
  }

  Stored formed() const {
    if (!kept_) return A_;
    const NumberedRows<Scalar, MV> numbered(*A_);
    return assembleUnknowns<Scalar, MV>(
        map_, map_,
        WeightedRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{numbered.rows, scaling()});
  }

 private:
  Stored A_;
  Teuchos::RCP<const MapOf<MV>> map_;
  Vectors weights_;
  std::optional<ColumnValues<Scalar, MV>> kept_;
};

}  // namespace TwoGrid::detail
