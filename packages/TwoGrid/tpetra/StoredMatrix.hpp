#pragma once

#include <Tpetra_CrsMatrix.hpp>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Operators whose entries can be read.
namespace TwoGrid::detail {

// An operator that keeps a copy of its entries, as PlainOperator does.
template <class MV>
class OperatorWithEntries : public OperatorOf<MV> {
 public:
  // Null if they cannot be read. Collective, unless they have been asked for already.
  virtual Teuchos::RCP<const CrsMatrixOf<MV>> entries() const = 0;
  // For when the operator's values have changed.
  virtual void forgetEntries() const = 0;
  virtual double localBytes() const = 0;
};

// The operator as a matrix whose rows are distributed as its range is; null if it is not one.
template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> storedMatrix(const Teuchos::RCP<const OperatorOf<MV>>& op) {
  if (const auto* holder = dynamic_cast<const OperatorWithEntries<MV>*>(op.get()))
    return holder->entries();
  auto matrix = Teuchos::rcp_dynamic_cast<const CrsMatrixOf<MV>>(op);
  if (matrix.is_null() || !matrix->getRowMap()->isSameAs(*op->getRangeMap())) return Teuchos::null;
  return matrix;
}

template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> requireStored(const char* who,
                                                  const Teuchos::RCP<const OperatorOf<MV>>& op) {
  auto matrix = storedMatrix<MV>(op);
  if (matrix.is_null())
    refuse(who, " needs a Tpetra::CrsMatrix, or another operator whose entries can be read");
  return matrix;
}

template <class CrsMatrix>
double localBytesOf(const CrsMatrix& A) {
  const auto local = A.getLocalMatrixDevice();
  return bytesOf(local.graph.row_map, local.graph.entries, local.values);
}

// A complex entry counts once, though the interleaved form stores two or four real ones.
template <class Scalar, class MV>
double localEntryCount(const CrsMatrixOf<MV>& A) {
  const auto local = A.getLocalMatrixDevice();
  if (Layout<Scalar, MV>::entriesPerRow == 1) return static_cast<double>(local.nnz());
  const CountComplexEntries<OffsetOf<MV>> count{local.graph.row_map.data(),
                                                local.graph.entries.data()};
  return reduceRows<typename MV::device_type>(local.numRows() / 2, count).sum[0];
}

// Collective.
template <class Scalar, class MV>
double entryCount(const CrsMatrixOf<MV>& A) {
  return overRanks(*A.getComm(), Reduction<1, 1>{{}, {localEntryCount<Scalar, MV>(A)}}).sum[0];
}

}  // namespace TwoGrid::detail
