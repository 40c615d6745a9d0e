#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include "TwoGrid_Borrowed.hpp"

namespace TwoGrid::detail {

// Smoothers and incomplete factors divide by the diagonal.
template <class MV>
void requireDiagonal(const char* who, const CrsMatrixOf<MV>& A, bool interleaved) {
  VectorOf<MV> diagonal(A.getRowMap());
  A.getLocalDiagCopy(diagonal);
  collectively(*A.getComm(), [&] {
    const auto values = diagonal.getLocalViewHost(Tpetra::Access::ReadOnly);
    for (int i = 0; i < values.extent_int(0); ++i) {
      if (values(i, 0) != 0.0) continue;
      const auto row = A.getRowMap()->getGlobalElement(i) - A.getRowMap()->getMinAllGlobalIndex();
      refuse(who, " needs a diagonal without zeros, but that of row ",
             row / (interleaved ? 2 : 1) + 1,
             interleaved ? " (from 1) has a zero real part" : " (from 1) is zero");
    }
  });
}

}  // namespace TwoGrid::detail
