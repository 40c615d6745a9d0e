#pragma once

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

namespace TwoGrid::detail {

// The vectors of WeighRows, with its reduction over all ranks.
template <class Scalar, class MV>
struct RowWeights {
  using Space = typename Layout<Scalar, MV>::Space;
  using Kernel = WeighRows<Scalar, typename NumberedRows<Scalar, MV>::Rows>;

  RowWeights(const CrsMatrixOf<MV>& A, const Space& space, double dirichletFactor = 1)
      : weights(space.zeros("row weights")), coupled(space.zeros("coupled rows")) {
    const NumberedRows<Scalar, MV> numbered(A);
    found = overRanks(space.comm(),
                      reduceRows<typename MV::device_type>(
                          space.localRows(), Kernel{numbered.rows, space.numbers(), weights.data(),
                                                    coupled.data(), dirichletFactor}));
  }

  typename Space::Vectors weights, coupled;
  typename Kernel::Result found;
};

}  // namespace TwoGrid::detail
