#pragma once

#include <array>
#include <utility>
#include <vector>

#include "TwoGrid_BoxExchange.hpp"
#include "TwoGrid_ScaledMatrix.hpp"
#include "TwoGrid_SplineLine.hpp"
#include "TwoGrid_StencilExtent.hpp"

namespace TwoGrid::detail {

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
  static bool suits(const CrsMatrixOf<MV>& A, const Space& space, const StencilExtent& extent) {
    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    const Box box = boxAround(space, extent.grid);
    double size = static_cast<double>(box.own().unknowns()) * box.components;
    for (const int r : extent.reach) size *= 2.0 * r + 1;
    const double entries = static_cast<double>(A.getLocalMatrixDevice().nnz()) / (parts * parts);
    return onAllRanks(space.comm(), size <= 12 * entries + 20000);
  }

  // Of P^T A P. A's own stencil would be the largest array of the set-up, so it is spread and
  // coarsened a slab at a time, in cache.
  GridStencil(const ScaledMatrix<Scalar, MV>& A, const Space& space, const StencilExtent& fine,
              const LineSteps& P) {
    constexpr Index valuesInCache = 100000 / realsPerScalar<Scalar>;
    const Index threads = typename Device::execution_space().concurrency();
    const StencilIndex row = byColumns(fine.reach.data(), fine.grid.components, 1);
    const Slabs slabs(space, fine.grid, threads * valuesInCache / row.size);
    const Shape whole{slabs.box, fine.reach};
    const int slowest = slabs.slowest;

    shape_ = whole;
    std::vector<Stage> within;
    const Range& range = whole.box.range[slowest];
    StencilMap across{LineMap::identity(Index{range.count} * row.width(slowest)), range,
                      whole.reach[slowest]};
    for (auto step = P.rbegin(); step != P.rend(); ++step) {
      const StencilMap map = mapOf(*step, fine.ring);
      shape_ = shape_.after(step->direction, map.range, map.reach);
      if (step->direction == slowest) {
        across = map;
      } else {
        within.push_back(stageOf(step->direction, map));
      }
    }
    values_ = zeroed<Values>("stencil", index().size);

    const PlacedRows<Scalar, MV> placed(A.unscaled(), space, fine.grid);
    const LineMap bySource = across.line.transposed();
    Values here;
    Values next;
    for (const Slabs::Slab& slab : slabs.all) {
      Shape shape = whole.after(slowest, slab.range, whole.reach[slowest]);
      launch<Device>(shape.index().size, Clear<Scalar>{atLeast(here, shape)});
      launch<Device>(slab.end - slab.begin, Spread{placed.rows(), A.scaling(), slab.begin,
                                                   shape.box, shape.index(), here.data()});
      for (const Stage& stage : within) {
        const Shape coarser = shape.after(stage.direction, stage.range, stage.reach);
        apply(stage, shape, here.data(), atLeast(next, coarser), false);
        shape = coarser;
        std::swap(here, next);
      }
      across.line = partOfGalerkinMap(bySource, range, slab.range);
      apply(stageOf(slowest, across), shape, here.data(), values_.data(), true);
    }
  }

  // Becomes P^T A P. The fastest direction costs most, so it goes last, when there is least left.
  void coarsen(const LineSteps& P, const PerDirection<bool>& ring) {
    Values spare;
    for (auto step = P.rbegin(); step != P.rend(); ++step) {
      const Stage stage = stageOf(step->direction, mapOf(*step, ring));
      const Shape fine =
          std::exchange(shape_, shape_.after(stage.direction, stage.range, stage.reach));
      // The result is kept, so it takes no more room than it needs.
      if (step + 1 == P.rend()) spare = {};
      apply(stage, fine, values_.data(), atLeast(spare, shape_), false);
      std::swap(values_, spare);
    }
  }

  Teuchos::RCP<const CrsMatrixOf<MV>> matrix(const Teuchos::RCP<const MapOf<MV>>& map) const {
    if (isWholeHere(*map)) {
      return assembleUnknowns<Scalar, MV>(
          map, map, StencilRows<Scalar>{box().grid(), index(), values_.data()});
    }
    const auto import = importToBox<Scalar, MV>(box(), map);
    MV owned(map, index().offsets() * box().components);
    owned.doExport(asColumns(import.getTargetMap(), 0, 0), import, Tpetra::ADD);
    const auto view = owned.getLocalViewDevice(Tpetra::Access::ReadOnly);
    return assembleUnknowns<Scalar, MV>(
        map, map,
        StencilRows<Scalar>{box().grid(), columnsOf(view),
                            reinterpret_cast<const Scalar*>(view.data())});
  }

  // The box's rows, less those skipped, with a column for each offset and component.
  MV asColumns(const Teuchos::RCP<const MapOf<MV>>& rows, Index before, Index skipped) const {
    MV boxed(rows, index().offsets() * box().components, false);
    const auto view = boxed.getLocalViewDevice(Tpetra::Access::OverwriteAll);
    launch<Device>(
        box().own().unknowns() - skipped,
        StencilToColumns<Scalar>{box().own(), index(), columnsOf(view), values_.data(),
                                 reinterpret_cast<Scalar*>(view.data()), before, skipped});
    return boxed;
  }

  const Box& box() const { return shape_.box; }
  StencilIndex index() const { return shape_.index(); }
  const Scalar* values() const { return values_.data(); }

 private:
  using Device = typename MV::device_type;
  using Values = Kokkos::View<Scalar*, Device>;

  using Spread = SpreadStencil<Scalar, NativeScalar<MV>, typename PlacedRows<Scalar, MV>::Rows>;

  struct Shape {
    Box box;
    PerDirection<int> reach;

    StencilIndex index() const { return byAxes(reach.data(), box); }

    Shape after(int direction, const Range& newRange, int newReach) const {
      Shape shape = *this;
      shape.box.range[direction] = newRange;
      shape.reach[direction] = newReach;
      return shape;
    }
  };

  // A StencilMap on the device.
  struct Stage {
    int direction;
    LineMatrix<Device> line;
    Range range;
    int reach;
  };

  StencilMap mapOf(const LineStep& step, const PerDirection<bool>& ring) const {
    const int d = step.direction;
    return galerkinMap(step.line, box().range[d], shape_.reach[d], ring[d]);
  }

  static Stage stageOf(int direction, const StencilMap& map) {
    return {direction, map.line.onDevice<Device>(), map.range, map.reach};
  }

  static void apply(const Stage& stage, const Shape& shape, const Scalar* from, Scalar* to,
                    bool adds) {
    const StencilIndex index = shape.index();
    const Index inner = index.pointStride[stage.direction];
    const Index outer = index.size == 0 ? 0 : index.size / inner / stage.line.fromSize;
    alongAxis(stage.line, outer, inner * realsPerScalar<Scalar>, from, to, adds);
    Kokkos::fence();
  }

  static Scalar* atLeast(Values& buffer, const Shape& shape) {
    if (rowCount(buffer) < shape.index().size)
      buffer = uninitialised<Values>("stencil", shape.index().size);
    return buffer.data();
  }

  template <class View>
  StencilIndex columnsOf(const View& view) const {
    return byColumns(shape_.reach.data(), box().components,
                     static_cast<Index>(view.stride(1)) / Layout<Scalar, MV>::entriesPerRow);
  }

  Shape shape_{};
  Values values_;
};

}  // namespace TwoGrid::detail
