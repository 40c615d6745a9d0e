#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>

#include <utility>

#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// A real number for each unknown, fetched for each of a matrix's local columns. Collective.
template <class Scalar, class MV>
class ColumnValues {
 public:
  ColumnValues(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout,
               const typename Layout<Scalar, MV>::Vectors& values)
      : columns_(Teuchos::rcp(new VectorOf<MV>(layout.map(), false))) {
    // Both parts of an interleaved unknown get the number.
    const auto both = layout.space().workVectors("column values");
    layout.space().scale(both, fromParts<Scalar>(1, Layout<Scalar, MV>::entriesPerRow - 1), values);
    layout.write(both, *columns_);
    // Without an importer, the columns are the domain's.
    const auto importer = A.getGraph()->getImporter();
    if (importer.is_null()) return;
    const auto owned = std::exchange(columns_, Teuchos::rcp(new VectorOf<MV>(A.getColMap())));
    columns_->doImport(*owned, *importer, Tpetra::INSERT);
  }

  const NativeScalar<MV>* onDevice() const {
    return columns_->getLocalViewDevice(Tpetra::Access::ReadOnly).data();
  }

  auto onHost() const { return columns_->getLocalViewHost(Tpetra::Access::ReadOnly); }

 private:
  Teuchos::RCP<VectorOf<MV>> columns_;
};

}  // namespace TwoGrid::detail
