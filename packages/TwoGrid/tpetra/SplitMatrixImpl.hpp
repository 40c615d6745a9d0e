#pragma once

#include "TwoGrid/kernels/sparse/IluKernels.hpp"
#include "TwoGrid/kernels/split/Splitting.hpp"
#include "TwoGrid/tpetra/OrderedRows.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
SplitMatrix<Scalar, MV>::SplitMatrix(Space& space, const CrsMatrixOf<MV>& A,
                                     const Permutation<Device>& permutation, int unknownsPerNode,
                                     bool exact)
    : BundledOperator<Space>(space), halo_(A), coupled_(space.zeros("coupled rows")) {
  const OrderedRows<Scalar, MV> ordered(A, halo_.ghostMap(), permutation);
  using Rows = decltype(ordered.rows);
  if (permutation.given) halo_.takeFrom(permutation.places.data(), space.localRows());
  form_.blockSize = space.localRows() % unknownsPerNode == 0 ? blockSizeFor(unknownsPerNode) : 1;
  form_.nodes = space.localRows() / form_.blockSize;
  form_.runs = iluRuns<Device>(space.localRows());
  form_.starts = (starts_ = zeroed<Array<Index>>("blockStarts", 2 * form_.nodes + 1)).data();
  form_.outsideStarts =
      (outsideStarts_ = zeroed<Array<Index>>("outsideStarts", space.localRows() + 1)).data();
  const auto marks = zeroed<Array<int>>("marks", form_.nodes);
  withBlockSize(form_.blockSize, [&](auto size) {
    constexpr int B = size;
    parallelFor<Device>(form_.runs,
                        CountSplitRows<Scalar, B, Rows>{ordered.rows, form_, marks.data()});
    const Index longest = longestRow_ =
        static_cast<Index>(reduceRows<Device>(form_.nodes, FindLongestRow<Scalar>{form_}).max[0]);
    allocate(exact);
    parallelFor<Device>(form_.nodes, Clear<int>{marks.data()});
    const auto columns = uninitialised<Array<int>>("rowColumns", form_.runs * (longest + 2));
    const auto blocks = zeroed<Array<Scalar>>("rowBlocks", columns.size() * B * B);
    parallelFor<Device>(
        form_.runs, FillSplitRows<Scalar, B, Rows>{ordered.rows, form_, marks.data(), longest,
                                                   columns.data(), blocks.data(), coupled_.data()});
    Kokkos::fence();
  });
  if (outsideColumns_.size() == 0) form_.outsideStarts = (outsideStarts_ = {}).data();
}

template <class Scalar, class MV>
void SplitMatrix<Scalar, MV>::allocate(bool exact) {
  const auto make = [](auto& array, const char* name, Index size) {
    return (array = uninitialised<std::decay_t<decltype(array)>>(name, size)).data();
  };
  const Index blocks = accumulate(starts_);
  const Index area = form_.blockSize * form_.blockSize;
  const auto makeValues = [&](Array<float>& array, const char* name) {
    const Index reals = blocks * area * form_.parts;
    parallelFor<Device>(form_.overrun,
                        Clear<float>{make(array, name, reals + form_.overrun) + reals});
    return array.data();
  };
  form_.columns = make(columns_, "blockColumns", blocks);
  form_.values = makeValues(values_, "blocks");
  form_.units = make(units_, "blockUnits", form_.nodes);
  form_.inverses = make(inverses_, "blockInverses", form_.nodes * area);
  form_.outsideColumns = make(outsideColumns_, "outsideColumns", accumulate(outsideStarts_));
  form_.outsideValues = make(outsideValues_, "outsideValues", rowCount(outsideColumns_));
  if (!exact) return;
  form_.remainders = makeValues(remainders_, "blockRemainders");
  form_.diagonal = make(diagonal_, "blockDiagonal", form_.nodes * area);
}

template <class Scalar, class MV>
void SplitMatrix<Scalar, MV>::sweep(const SplitForm<Scalar>& T, const Scalar* b, Scalar* x,
                                    Scalar* known, bool fromZero) const {
  withBlockSize(T.blockSize, [&](auto B) {
    parallelFor<Device>(T.runs, Sweep<Scalar, B, true>{T, b, known, x, fromZero});
    parallelFor<Device>(T.runs, Sweep<Scalar, B, false>{T, b, known, x, false});
  });
  clearPadding(x);
}

template <class Scalar, class MV>
void SplitMatrix<Scalar, MV>::multiplyBundle(const Bundle<Scalar>& x, const Bundle<Scalar>& y) {
  for (int j = 0; j < x.count; ++j) {
    withBlockSize(form_.blockSize, [&](auto B) {
      parallelFor<Device>(form_.nodes, MultiplyTriangle<Scalar, B, false, true>{form_, x[j], y[j]});
      parallelFor<Device>(form_.nodes, MultiplyTriangle<Scalar, B, true, true>{form_, x[j], y[j]});
    });
    addOutside(y[j], 1, x.part(j, 1), y[j]);
    clearPadding(y[j]);
  }
}

}  // namespace TwoGrid::detail
