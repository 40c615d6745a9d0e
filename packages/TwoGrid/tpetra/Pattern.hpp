#pragma once

#include <algorithm>
#include <array>

#include "TwoGrid/kernels/sparse/PatternKernels.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

namespace TwoGrid::detail {

// Tells whether two matrices store the same entries, zeros included, without keeping either.
class Pattern {
 public:
  Pattern() = default;

  template <class Scalar, class MV>
  Pattern(const CrsMatrixOf<MV>& A, const Layout<Scalar, MV>& layout) {
    const NumberedRows<Scalar, MV> numbered(A);
    const auto found = reduceRows<typename MV::device_type>(
        static_cast<Index>(localSize(*layout.map())) / Layout<Scalar, MV>::entriesPerRow,
        HashPattern<decltype(numbered.rows)>{numbered.rows});
    hash_ = {found.sum[0], found.sum[1], found.sum[2],
             static_cast<double>(localSize(*A.getColMap()))};
  }

  // Collective.
  bool isSameAs(const Pattern& other, const Teuchos::Comm<int>& comm) const {
    return onAllRanks(comm, hash_ == other.hash_);
  }

 private:
  std::array<double, 4> hash_{-1};  // of this rank's rows
};

}  // namespace TwoGrid::detail
