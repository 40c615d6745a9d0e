#pragma once

#include "TwoGrid/linalg/Permutation.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

namespace TwoGrid::detail {

// A matrix's rows and columns in a new order, with ghosts after the owned columns in the order of
// their map. The matrix and the permutation must outlive it.
template <class Scalar, class MV>
class OrderedRows {
 public:
  using Device = typename MV::device_type;
  using Rows = CrsRows<Scalar, NativeScalar<MV>, OffsetOf<MV>, int>;

  OrderedRows(const CrsMatrixOf<MV>& A, const MapOf<MV>& ghosts,
              const Permutation<Device>& permutation)
      : positions_(columnPositions<MV>(A, ghosts)) {
    const Index count = rowCount(permutation.order);
    if (permutation.given)
      parallelFor<Device>(rowCount(positions_), PermutePositions{permutation.places.data(), count,
                                                                 Rows::parts, positions_.data()});
    rows = {crsRows<Scalar, MV>(A, positions_.data()), permutation.order.data(), count};
  }

  PermutedRows<Rows> rows{};

 private:
  Kokkos::View<int*, Device> positions_;
};

}  // namespace TwoGrid::detail
