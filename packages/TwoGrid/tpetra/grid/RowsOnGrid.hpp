#pragma once

#include "TwoGrid/kernels/grid/GridRows.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/tpetra/DeviceRows.hpp"

// Reads a Tpetra matrix as a stencil on a grid.
namespace TwoGrid::detail {

// A matrix's rows with their grid indices. The matrix and the space must outlive it.
template <class Scalar, class MV>
class RowsOnGrid {
 public:
  using Rows = typename NumberedRows<Scalar, MV>::Rows;

  RowsOnGrid(const CrsMatrixOf<MV>& A, const typename Layout<Scalar, MV>::Space& space,
             const GridShape& grid)
      : space_(space),
        numbered_(A),
        columnIndices_(
            uninitialised<decltype(columnIndices_)>("places", numbered_.columnNumbers.size())),
        rows_{numbered_.rows, grid, space.numbers(), columnIndices_.data()} {
    parallelFor<typename MV::device_type>(
        rowCount(columnIndices_),
        IndexColumns<Rows>{grid, numbered_.columnNumbers.data(), columnIndices_.data()});
  }

  const GridRows<Rows>& rows() const { return rows_; }

  // Collective. The stencil radius of the nonzero entries, and which directions are periodic.
  StencilExtent extent() const {
    const auto found = overRanks(
        space_.comm(),
        reduceRows<typename MV::device_type>(space_.localRows(), MeasureRadius<Rows>{rows_}));
    StencilExtent extent{rows_.grid, {}, {}};
    for (int d = 0; d < directions; ++d) {
      extent.radius[d] = static_cast<int>(found.max[d]);
      extent.periodic[d] = found.max[directions + d] > 0;
    }
    return extent;
  }

  // Collective. Whether the unknowns are numbered as the grid says, given extent(). If a size is
  // too
  // large the stencil looks wide. If it is too small, lines run on into the next like a helix.
  bool fits(const StencilExtent& extent) const {
    if (extent.widestRadius() > widestStencilRadius) return false;
    if (!extent.periodic[0] && !extent.periodic[1]) return true;
    const auto wraps = overRanks(space_.comm(), reduceRows<typename MV::device_type>(
                                                    space_.localRows(), CountWraps<Rows>{rows_}));
    for (int d = 0; d < directions; ++d) {
      if (wraps.sum[d] > 0 && wraps.sum[directions + d] == 0) return false;
    }
    return true;
  }

 private:
  const typename Layout<Scalar, MV>::Space& space_;
  NumberedRows<Scalar, MV> numbered_;
  Kokkos::View<GridIndex*, typename MV::device_type> columnIndices_;
  GridRows<Rows> rows_;
};

}  // namespace TwoGrid::detail
