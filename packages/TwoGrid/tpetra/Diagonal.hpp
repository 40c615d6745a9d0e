#pragma once

#include "TwoGrid/kernels/sparse/RowSources.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

// Refuses a matrix with a zero on its diagonal.
namespace TwoGrid::detail {

// Smoothers and incomplete factors divide by the diagonal.
template <class MV>
void requireDiagonal(const char* who, const CrsMatrixOf<MV>& A, bool interleaved) {
  const NumberedRows<NativeScalar<MV>, MV> numbered(A);
  const auto numbers = numbersOf(*A.getRowMap());
  const std::int64_t order =
      A.getRowMap()->getMaxAllGlobalIndex() - A.getRowMap()->getMinAllGlobalIndex() + 1;
  const FindZeroDiagonal<decltype(numbered.rows)> kernel{numbered.rows, numbers.data(), order};
  const auto found =
      overRanks(*A.getComm(), reduceRows<typename MV::device_type>(rowCount(numbers), kernel));
  if (found.max[0] == 0) return;
  const std::int64_t row = order - static_cast<std::int64_t>(found.max[0]);
  refuse(who, " needs a diagonal without zeros, but that of row ", row / (interleaved ? 2 : 1) + 1,
         interleaved ? " (from 1) has a zero real part" : " (from 1) is zero");
}

}  // namespace TwoGrid::detail
