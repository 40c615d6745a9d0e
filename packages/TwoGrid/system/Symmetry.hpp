#pragma once

#include "TwoGrid/kernels/Random.hpp"
#include "TwoGrid/kernels/sparse/AdjointProduct.hpp"
#include "TwoGrid/system/RowWeights.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"

namespace TwoGrid::detail {

// Collective. Writes A x for a real x, and returns A^H x. With `mayCopy`, a few threads each have a
// vector to add to.
template <class Scalar, class MV>
VectorOf<MV> multiplyBothWays(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout,
                              const typename Layout<Scalar, MV>::Vectors& x, Scalar* image,
                              bool mayCopy = runsOnHost<typename MV::device_type>) {
  using Device = typename MV::device_type;
  using Entry = NativeScalar<MV>;
  const NumberedRows<Scalar, MV> numbered(A);
  const ColumnValues<Scalar, MV> ofColumns(A, layout, x);
  const Index rows = layout.space().localRows();
  const Index columns = rowCount(numbered.columnNumbers);
  const Index threads = typename Device::execution_space().concurrency();
  const bool fewThreads =
      mayCopy && (threads - 1) * columns <= static_cast<Index>(A.getLocalMatrixDevice().nnz());
  const Index copies = fewThreads ? threads : 1;
  const auto sums = zeroed<Kokkos::View<Entry*, Device>>("adjointImages", copies * columns);
  parallelFor<Device>(fewThreads ? threads : rows,
                      MultiplyBothWays<Scalar, Entry, decltype(numbered.rows)>{
                          numbered.rows, rows, columns, x.data(), ofColumns.onDevice(), image,
                          fewThreads ? threads : 0, sums.data()},
                      Load::ofRows(rows));
  VectorOf<MV> onColumns(A.getColMap(), false);
  parallelFor<Device>(
      columns, AddCopies<Entry>{sums.data(), copies, columns,
                                onColumns.getLocalViewDevice(Tpetra::Access::OverwriteAll).data()});
  Kokkos::fence();
  const auto importer = A.getGraph()->getImporter();
  if (importer.is_null()) return onColumns;
  VectorOf<MV> adjointImage(layout.map());
  adjointImage.doExport(onColumns, *importer, Tpetra::ADD);
  return adjointImage;
}

// What one random real x shows of A - A^T. For such an x, A^T x is the conjugate of A^H x.
struct Symmetry {
  static constexpr int products = 2;

  // Collective. Unless it is `whole`, x is zero in the Dirichlet rows.
  template <class Scalar, class MV>
  Symmetry(const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout, const RowWeights<Scalar, MV>& rows,
           bool whole) {
    using Device = typename MV::device_type;
    auto& space = layout.space();
    const auto probe = space.workVectors("probe");
    parallelFor<Device>(rowCount(probe),
                        FillRandom<Scalar>{probe.data(), space.numbers(), space.localRows(),
                                           substream(1, 0), true});
    if (!whole) space.addWeighted(probe.data(), nullptr, 1, rows.coupled.data(), probe.data());
    const auto image = space.workVectors("image");
    const VectorOf<MV> adjointImage = multiplyBothWays(A, layout, probe, image.data());

    using Kernel = CompareImages<Scalar>;
    const auto found = overRanks(
        space.comm(),
        reduceRows<Device>(
            space.localRows(),
            Kernel{image.data(),
                   bundleOf<Scalar>(adjointImage.getLocalViewDevice(Tpetra::Access::ReadOnly))[0],
                   rows.weights.data(), rows.coupled.data()}));
    defect = found.max[Kernel::Difference];
    adjointDefect = found.max[Kernel::AdjointDifference];
    realPartIsSymmetric = found.max[Kernel::RealDifference] <= 1e-9 * found.max[Kernel::Image];
  }

  // The largest entry of (A - A^T) x, over its row's 1-norm.
  double defect;
  double adjointDefect;  // the same for A - A^H
  // Apart from the Dirichlet rows. It is so in both a symmetric and a Hermitian matrix.
  bool realPartIsSymmetric;
};

}  // namespace TwoGrid::detail
