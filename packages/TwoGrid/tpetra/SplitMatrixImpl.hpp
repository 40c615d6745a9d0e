#pragma once

#include "TwoGrid/kernels/sparse/IluKernels.hpp"
#include "TwoGrid/kernels/split/Splitting.hpp"
#include "TwoGrid/tpetra/OrderedRows.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
SplitMatrix<Scalar, MV>::SplitMatrix(Space& space, const CrsMatrixOf<MV>& A,
                                     const Permutation<Device>& permutation, int unknownsPerNode,
                                     Use use)
    : BundledOperator<Space>(space), use_(use), halo_(A), coupled_(space.zeros("coupled rows")) {
  const OrderedRows<Scalar, MV> ordered(A, halo_.ghostMap(), permutation);

  if (permutation.given) halo_.takeFrom(permutation.places.data(), space.localRows());
  form_.blockSize = space.localRows() % unknownsPerNode == 0 ? blockSizeFor(unknownsPerNode) : 1;
  form_.nodes = space.localRows() / form_.blockSize;
  const auto entries = static_cast<Index>(A.getLocalMatrixDevice().nnz());
  // A coarse level's rows are so long that fewer are worth a thread.
  constexpr Index usualRow = 100;
  form_.runs = hasRuns() ? iluRuns<Device>(std::clamp(entries / usualRow, space.localRows(),
                                                      4 * space.localRows()))
                         : 1;
  form_.starts = (starts_ = zeroed<Array<Index>>("blockStarts", 2 * form_.nodes + 1)).data();
  form_.outsideStarts =
      (outsideStarts_ = zeroed<Array<Index>>("outsideStarts", space.localRows() + 1)).data();
  withBlockSize(form_.blockSize, [&](auto B) {
    hasRuns() ? this->template split<B, false>(ordered.rows, entries)
              : this->template split<B, true>(ordered.rows, entries);
  });
  if (outsideColumns_.size() == 0) form_.outsideStarts = (outsideStarts_ = {}).data();
}

template <class Scalar, class MV>
template <int B, bool ByNodes, class Rows>
void SplitMatrix<Scalar, MV>::split(const Rows& rows, Index entries) {
  SplitWork<Scalar, B, Rows, ByNodes> work{rows, form_, nullptr};
  const auto marks = zeroed<Array<int>>("marks", work.markCount(entries));
  work.allMarks = marks.data();
  parallelFor<Device>(work.items(), CountSplitRows<Scalar, B, Rows, ByNodes>{work});
  longestRow_ =
      static_cast<Index>(reduceRows<Device>(form_.nodes, FindLongestRow<Scalar>{form_}).max[0]);
  allocate();
  work.T = form_;
  parallelFor<Device>(rowCount(marks), Clear<int>{marks.data()});
  const auto columns = uninitialised<Array<int>>(
      "rowColumns", 2 * work.items() + (ByNodes ? blocks() : form_.runs * longestRow_));
  const auto sums = zeroed<Array<Scalar>>("rowBlocks", columns.size() * B * B);
  parallelFor<Device>(work.items(),
                      FillSplitRows<Scalar, B, Rows, ByNodes>{work, longestRow_, columns.data(),
                                                              sums.data(), coupled_.data()});
  Kokkos::fence();
}

template <class Scalar, class MV>
void SplitMatrix<Scalar, MV>::allocate() {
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
  if (use_ == Use::Sweeps) return;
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
void SplitMatrix<Scalar, MV>::multiplyEach(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                                           const Relaxation<Scalar>& epilogue) {
  const Index rows = paddedRows(this->space().localRows());
  // Each lane takes about two blocks of each triangle.
  const int lanes =
      lanesToShare(static_cast<double>(blocks()) / static_cast<double>(4 * form_.nodes + 1));
  for (int j = 0; j < x.count; ++j) {
    withBlockSize(form_.blockSize, [&](auto B) {
      if (!hasRuns()) {
        return sumRowsByLanes<Device>(
            rows, lanes, localBytes(),
            SharedSplitProduct<Scalar, B>{
                {epilogue, x, y, j}, form_, halo_.fetch(x.part(j, 1))[0]});
      }
      parallelFor<Device>(form_.nodes, MultiplyTriangle<Scalar, B, false, true>{form_, x[j], y[j]});
      parallelFor<Device>(form_.nodes, MultiplyTriangle<Scalar, B, true, true>{form_, x[j], y[j]});
      addOutside(y[j], 1, x.part(j, 1), y[j]);
      clearPadding(y[j]);
    });
  }
  if (hasRuns()) this->finish(x, y, epilogue);
}

}  // namespace TwoGrid::detail
