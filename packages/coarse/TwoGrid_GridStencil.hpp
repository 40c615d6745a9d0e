#pragma once

#include <array>

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_BoxExchange.hpp"
#include "TwoGrid_SplineLine.hpp"
#include "TwoGrid_StencilKernels.hpp"

namespace TwoGrid::detail {

template <class Value>
using PerDirection = std::array<Value, directions>;

// A matrix's rows with their places on a grid. The matrix and the space must outlive it.
template <class Scalar, class MV>
class PlacedRows {
 public:
  using Rows = typename NumberedRows<Scalar, MV>::Rows;

  PlacedRows(const CrsMatrixOf<MV>& A, const typename Layout<Scalar, MV>::Space& space,
             const GridShape& grid)
      : numbered_(A),
        places_(uninitialised<decltype(places_)>("places", numbered_.columnNumbers.size())),
        rows_{numbered_.rows, grid, space.numbers(), places_.data()} {
    launch<typename MV::device_type>(
        rowCount(places_),
        PlaceColumns<Rows>{grid, numbered_.columnNumbers.data(), places_.data()});
  }

  const GridRows<Rows>& rows() const { return rows_; }

 private:
  NumberedRows<Scalar, MV> numbered_;
  Kokkos::View<Place*, typename MV::device_type> places_;
  GridRows<Rows> rows_;
};

// What this rank's rows add to a matrix on a grid, as a dense stencil on a box. Galerkin products
// then need no sparse algebra and no messages; ranks add up their shares only to form a matrix.
template <class Scalar, class MV>
class GridStencil {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  // False if rows are so scattered, or reach so far, that the dense form would be mostly zeros.
  static bool suits(const CrsMatrixOf<MV>& A, const Space& space, const GridShape& grid,
                    const PerDirection<int>& reach) {
    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    const Box box = boxAround(space, grid);
    double size = static_cast<double>(box.own().unknowns()) * grid.components;
    for (const int r : reach) size *= 2.0 * r + 1;
    const double entries = static_cast<double>(A.getLocalMatrixDevice().nnz()) / (parts * parts);
    return onAllRanks(space.comm(), size <= 12 * entries + 20000);
  }

  GridStencil(const CrsMatrixOf<MV>& A, const Space& space, const GridShape& grid,
              const PerDirection<int>& reach)
      : box_(boxAround(space, grid)),
        reach_(reach),
        values_(zeroed<Values>("stencil", index().size)) {
    const PlacedRows<Scalar, MV> placed(A, space, grid);
    launch<Device>(space.localRows(), SpreadStencil<Scalar, typename PlacedRows<Scalar, MV>::Rows>{
                                          placed.rows(), box_, index(), values_.data()});
    Kokkos::fence();
  }

  // Becomes P^T A P.
  void coarsen(const LineStep& step, bool ring) {
    const int d = step.direction;
    const StencilMap map = galerkinMap(step.line, box_.range[d], reach_[d], ring);
    const StencilIndex before = index();
    const Index inner = before.pointStride[d];
    const Index outer = before.size == 0 ? 0 : before.size / inner / map.line.fromSize();
    box_.range[d] = map.range;
    reach_[d] = map.reach;
    const auto coarse = uninitialised<Values>("stencil", index().size);
    alongAxis(map.line.onDevice<Device>(), outer, inner * realsPerScalar<Scalar>, values_.data(),
              coarse.data());
    Kokkos::fence();
    values_ = coarse;
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> matrix(const Teuchos::RCP<const MapOf<MV>>& map) const {
    if (isWholeHere(*map)) {
      return assembleUnknowns<Scalar, MV>(
          map, map, StencilRows<Scalar>{box_.grid(), index(), values_.data()});
    }
    const auto import = importToBox<Scalar, MV>(box_, map);
    MV owned(map, index().offsets() * box_.components);
    owned.doExport(asColumns(import.getTargetMap(), 0, 0), import, Tpetra::ADD);
    const auto view = owned.getLocalViewDevice(Tpetra::Access::ReadOnly);
    return assembleUnknowns<Scalar, MV>(
        map, map,
        StencilRows<Scalar>{box_.grid(), columnsOf(view),
                            reinterpret_cast<const Scalar*>(view.data())});
  }

  // The box's rows, less those skipped, with a column for each offset and component.
  MV asColumns(const Teuchos::RCP<const MapOf<MV>>& rows, Index before, Index skipped) const {
    MV boxed(rows, index().offsets() * box_.components, false);
    const auto view = boxed.getLocalViewDevice(Tpetra::Access::OverwriteAll);
    launch<Device>(
        box_.own().unknowns() - skipped,
        StencilToColumns<Scalar>{box_.own(), index(), columnsOf(view), values_.data(),
                                 reinterpret_cast<Scalar*>(view.data()), before, skipped});
    return boxed;
  }

  const Box& box() const { return box_; }
  StencilIndex index() const { return byAxes(reach_.data(), box_); }
  const Scalar* values() const { return values_.data(); }

 private:
  using Device = typename MV::device_type;
  using Values = Kokkos::View<Scalar*, Device>;

  template <class View>
  StencilIndex columnsOf(const View& view) const {
    return byColumns(reach_.data(), box_.components,
                     static_cast<Index>(view.stride(1)) / Layout<Scalar, MV>::entriesPerRow);
  }

  Box box_;
  PerDirection<int> reach_;
  Values values_;
};

}  // namespace TwoGrid::detail
