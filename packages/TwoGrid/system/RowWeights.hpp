#pragma once

#include "TwoGrid/kernels/sparse/RowStatistics.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

namespace TwoGrid::detail {

// The vectors of WeighRows, with its reduction over all ranks.
template <class Scalar, class MV>
struct RowWeights {
  using Space = typename Layout<Scalar, MV>::Space;
  using Kernel = WeighRows<Scalar, typename NumberedRows<Scalar, MV>::Rows>;

  RowWeights(const CrsMatrixOf<MV>& A, const Space& space)
      : weights(space.zeros("row weights")), coupled(space.zeros("coupled rows")) {
    const NumberedRows<Scalar, MV> numbered(A);
    found = overRanks(space.comm(), reduceRows<typename MV::device_type>(
                                        space.localRows(), Kernel{numbered.rows, space.numbers(),
                                                                  weights.data(), coupled.data()}));
  }

  typename Space::Vectors withDirichletRowsTimes(double factor, Space& space) const {
    if (factor == 1 || found.sum[Kernel::Dirichlet] == 0) return weights;
    auto changed = space.workVectors("row weights");
    space.scale(changed, factor, weights);
    space.addWeighted(changed.data(), changed.data(), 1 - factor, coupled.data(), weights.data());
    return changed;
  }

  // Whether constant vectors are far from the matrix's null space.
  bool constantsAreRough(const Space& space) const {
    return 3 * found.sum[Kernel::RowSumShare] > static_cast<double>(space.dimension()) -
                                                    found.sum[Kernel::Dirichlet] +
                                                    found.sum[Kernel::Penalised];
  }

  typename Space::Vectors weights, coupled;
  typename Kernel::Result found;
};

}  // namespace TwoGrid::detail
