#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Vector.hpp>

#include <cstdint>

#include "TwoGrid_Borrowed.hpp"

namespace TwoGrid::detail {

// Reads a matrix's rows on the host, with rows and columns counted from zero as assemble() does.
template <class MV>
class HostRows {
 public:
  explicit HostRows(const CrsMatrixOf<MV>& A)
      : rows_(A.getRowMap()), columns_(A.getColMap()), local_(A.getLocalMatrixHost()) {}

  // Calls visit(column, value) for each entry.
  template <class Visit>
  void forEach(std::int64_t row, const Visit& visit) const {
    const auto first = rows_->getMinAllGlobalIndex();
    const auto i = rows_->getLocalElement(row + first);
    for (auto k = local_.graph.row_map(i); k < local_.graph.row_map(i + 1); ++k) {
      visit(columns_->getGlobalElement(local_.graph.entries(k)) - first,
            static_cast<typename MV::scalar_type>(local_.values(k)));
    }
  }

 private:
  Teuchos::RCP<const MapOf<MV>> rows_, columns_;
  typename CrsMatrixOf<MV>::local_matrix_host_type local_;
};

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
