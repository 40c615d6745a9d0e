#pragma once

#include <Tpetra_Import.hpp>

#include <utility>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/tpetra/Assembly.hpp"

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
        kept_(Teuchos::rcp(new VectorOf<MV>(A_->getColMap()))) {
    // Both parts of an interleaved unknown are marked.
    const auto marks = layout.space().workVectors("marks");
    layout.space().scale(marks, fromParts<Scalar>(1, 1), kept);
    VectorOf<MV> owned(map_, false);
    layout.write(marks, owned);
    kept_->doImport(owned, ImportOf<MV>(map_, A_->getColMap()), Tpetra::INSERT);
  }

  const CrsMatrixOf<MV>& unscaled() const { return *A_; }

  Scaling<Scalar, NativeScalar<MV>> scaling() const {
    if (kept_.is_null()) return {};
    return {weights_.data(), kept_->getLocalViewDevice(Tpetra::Access::ReadOnly).data()};
  }

  Stored formed() const {
    if (kept_.is_null()) return A_;
    const NumberedRows<Scalar, MV> numbered(*A_);
    return assembleUnknowns<Scalar, MV>(
        map_, map_,
        WeightedRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{numbered.rows, scaling()});
  }

 private:
  Stored A_;
  Teuchos::RCP<const MapOf<MV>> map_;
  Vectors weights_;
  Teuchos::RCP<VectorOf<MV>> kept_;
};

}  // namespace TwoGrid::detail
