#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>
#include <Tpetra_Vector.hpp>

#include "TwoGrid/tpetra/Layout.hpp"

namespace TwoGrid::detail {

// Collective. x's entry for each of A's local columns. The result may share x's storage.
template <class MV>
VectorOf<MV> onColumnMap(const CrsMatrixOf<MV>& A, const VectorOf<MV>& x) {
  // Without an importer, the columns are the domain's.
  const auto importer = A.getGraph()->getImporter();
  if (importer.is_null()) return x;
  VectorOf<MV> columns(A.getColMap(), false);
  columns.doImport(x, *importer, Tpetra::INSERT);
  return columns;
}

// A real number for each unknown, fetched for each of a matrix's local columns. Collective.
template <class Scalar, class MV>
class ColumnValues {
 public:
  ColumnValues(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout,
               const typename Layout<Scalar, MV>::Vectors& values)
      : columns_(layout.map(), false) {
    // Both parts of an interleaved unknown get the number.
    const auto both = layout.space().workVectors("column values");
    layout.space().scale(both, fromParts<Scalar>(1, Layout<Scalar, MV>::entriesPerRow - 1), values);
    layout.write(both, columns_);
    columns_ = onColumnMap<MV>(A, columns_);
  }

  const NativeScalar<MV>* onDevice() const {
    return columns_.getLocalViewDevice(Tpetra::Access::ReadOnly).data();
  }

  auto onHost() const { return columns_.getLocalViewHost(Tpetra::Access::ReadOnly); }

 private:
  VectorOf<MV> columns_;
};

}  // namespace TwoGrid::detail
