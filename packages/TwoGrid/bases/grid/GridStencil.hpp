#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "TwoGrid/bases/ScaledMatrix.hpp"
#include "TwoGrid/bases/grid/BoxStencil.hpp"
#include "TwoGrid/bases/grid/Dispersion.hpp"
#include "TwoGrid/bases/grid/SharedGrid.hpp"
#include "TwoGrid/bases/grid/SplineLine.hpp"
#include "TwoGrid/kernels/grid/MassBlending.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"

namespace TwoGrid::detail {

// Galerkin coarse matrices on a grid, held as dense stencils. P is a tensor product, so P^T A P is
// formed one direction at a time. With A(i, o) the coefficient at point i and offset o along it:
//
//   coarse(I, J - I) = sum over i and o of P(i, I) A(i, o) P(i + o, J)
//
// That is a fixed linear map of the coefficients, which galerkinMap() builds. Each rank holds only
// what its own fine rows contribute, on a box around them. The products so need no sparse algebra
// and no messages; moveTo() then adds up the contributions. It does so in place if the box has
// room, which a `margin` of so many points around the contribution makes.
template <class Scalar, class MV>
class GridStencil {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  // False if this rank's rows are so scattered, or the stencil so wide, that the dense form would
  // be mostly zeros.
  static bool suits(const CrsMatrixOf<MV>& A, const Space& space, const StencilExtent& extent) {
    const Box box = boxAround(space, extent.grid);
    double size = static_cast<double>(box.own().unknowns()) * box.components;
    for (const int r : extent.radius) size *= 2.0 * r + 1;
    return onAllRanks(space.comm(), size <= 12 * localEntryCount<Scalar, MV>(A) + 20000);
  }

  // Zeros, for the caller to add to.
  GridStencil(const Box& box, const PerDirection<int>& radius)
      : shape_{box, radius}, values_(zeroed<Values>("stencil", index().size)), filled_(box) {}

  // The stencil of P^T A P. A's own dense stencil would be the largest array of the set-up, so it
  // is formed and coarsened a slab at a time, in cache.
  GridStencil(const ScaledMatrix<Scalar, MV>& A, const Space& space, const StencilExtent& fine,
              const LineSteps& P, int margin = 0) {
    constexpr Index valuesInCache = 100000 / realsPerScalar<Scalar>;
    const Index threads = typename Device::execution_space().concurrency();
    const StencilIndex row = byColumns(fine.radius.data(), fine.grid.components, 1);
    const Slabs slabs(space, fine.grid, threads * valuesInCache / row.size);
    const Shape whole{slabs.box, fine.radius};
    const int slowest = slabs.slowest;

    shape_ = whole;
    filled_ = whole.box;
    std::vector<Stage> within;
    const Range& range = whole.box.range[slowest];
    StencilMap across{LineMap::identity(Index{range.count} * row.width(slowest)), range,
                      whole.radius[slowest]};
    for (auto step = P.rbegin(); step != P.rend(); ++step) {
      const StencilMap map = advance(*step, fine.periodic, margin);
      shape_ = shape_.after(step->direction, map.range, map.radius);
      if (step->direction == slowest) {
        across = map;
      } else {
        within.push_back(stageOf(step->direction, map));
      }
    }
    values_ = zeroed<Values>("stencil", index().size);

    const RowsOnGrid<Scalar, MV> placed(A.unscaled(), space, fine.grid);
    const LineMap bySource = across.line.transposed();
    Values here;
    Values next;
    for (const Slabs::Slab& slab : slabs.all) {
      Shape shape = whole.after(slowest, slab.range, whole.radius[slowest]);
      parallelFor<Device>(shape.index().size, Clear<Scalar>{atLeast(here, shape)});
      parallelFor<Device>(slab.end - slab.begin, Spread{placed.rows(), A.scaling(), slab.begin,
                                                        shape.box, shape.index(), here.data()});
      for (const Stage& stage : within) {
        const Shape coarser = shape.after(stage.direction, stage.range, stage.radius);
        apply(stage, shape, here.data(), atLeast(next, coarser), false);
        shape = coarser;
        std::swap(here, next);
      }
      across.line = partOfGalerkinMap(bySource, range, slab.range);
      apply(stageOf(slowest, across), shape, here.data(), values_.data(), true);
    }
  }

  // Becomes P^T A P, after moveTo(). The fastest direction costs most, so it goes last, when there
  // is least left.
  void coarsen(const LineSteps& P, const PerDirection<bool>& periodic, int margin = 0) {
    // A wide overlap would be carried through every stage.
    2 * box().own().unknowns() > 3 * filled_.own().unknowns() ? copyTo(filled_)
                                                              : clearAroundOwnRows();
    Values spare;
    for (auto step = P.rbegin(); step != P.rend(); ++step) {
      const Stage stage = stageOf(step->direction, advance(*step, periodic, margin));
      const Shape fine =
          std::exchange(shape_, shape_.after(stage.direction, stage.range, stage.radius));
      // The result is kept, so it takes no more room than it needs.
      if (step + 1 == P.rend()) spare = {};
      apply(stage, fine, values_.data(), atLeast(spare, shape_), false);
      std::swap(values_, spare);
    }
  }

  // Matches its dispersion, as Dispersion.hpp describes. That is linear, so each rank does so for
  // its own contribution. No direction is periodic.
  void blendMass(const MassBlends& blends) {
    // Blending changes the rows beside each column of this rank's too.
    const Box reached =
        widened(filled_, *std::max_element(shape_.radius.begin(), shape_.radius.end()) + 1);
    if (!contains(box(), reached)) copyTo(reached);
    filled_ = reached;
    for (int d = 0; d < directions && index().size > 0; ++d) {
      if (blends[d].empty() || shape_.radius[d] < 2) continue;
      const auto onDevice = toDevice<Device>("blends", blends[d]);
      const BlendMass<Scalar> kernel{box().own(), index(), d,
                                     onDevice.data() + box().range[d].first, values_.data()};
      parallelFor<Device>(kernel.workItems(), kernel);
      Kokkos::fence();
    }
  }

  // Collective. Leaves each rank the whole rows of its own box, and of so many points around it.
  void moveTo(const SharedGrid<Scalar, MV>& owners, int overlap = 0) {
    const auto& comm = owners.layout->space().comm();
    std::vector<Box> boxes = owners.boxes;
    overlaps_ = false;
    for (Box& each : boxes) {
      const Box own = std::exchange(each, widened(each, overlap));
      overlaps_ = overlaps_ || each.own().unknowns() > own.own().unknowns();
    }
    summed_ = boxes[comm.getRank()];
    {
      const GridStencil contribution = *this;
      if (!contains(box(), summed_) || box().own().unknowns() > 2 * summed_.own().unknowns())
        copyTo(summed_);
      exchangeParts<Values>(comm, contribution.held(), held(),
                            gatheredOnAll(comm, std::vector{filled_}), owners.boxes, true);
    }
    if (overlaps_) exchangeParts<Values>(comm, held(), held(), owners.boxes, boxes, false);
    filled_ = owners.mine;
  }

  // These three come after moveTo().

  BoxRows<Scalar> ownRows() const { return rowsOn(filled_); }

  Teuchos::RCP<const CrsMatrixOf<MV>> matrix(const Teuchos::RCP<const MapOf<MV>>& map) const {
    return assembleUnknowns<Scalar, MV>(
        map, map, StencilRows<Scalar>{box().grid(), index(), values_.data(), box()});
  }

  // It is good until the next coarsen().
  LevelStencil<Scalar, MV> withOverlap(Layout<Scalar, MV>& layout) const {
    return {layout, rowsOn(summed_), values_, overlaps_};
  }

  // The coefficients that lie within a grid that is not periodic, zeros included.
  double entries() const {
    double count = box().components * box().components;
    for (int d = 0; d < directions; ++d) {
      const double size = box().range[d].size;
      const double radius = std::min<double>(shape_.radius[d], size - 1);
      count *= size * (2 * radius + 1) - radius * (radius + 1);
    }
    return count;
  }

  const Box& box() const { return shape_.box; }
  StencilIndex index() const { return shape_.index(); }
  Scalar* values() const { return values_.data(); }

 private:
  using Device = typename MV::device_type;
  using Values = Kokkos::View<Scalar*, Device>;

  using Spread = ScatterToStencil<Scalar, NativeScalar<MV>, typename RowsOnGrid<Scalar, MV>::Rows>;

  using Shape = StencilShape;

  // A StencilMap on the device.
  struct Stage {
    int direction;
    LineMatrix<Device> line;
    Range range;
    int radius;
  };

  // Moves filled_ to the coarser line, and gives the map that takes the values there.
  StencilMap advance(const LineStep& step, const PerDirection<bool>& periodic, int margin) {
    const int d = step.direction;
    filled_.range[d] = step.line.sourcesOf(filled_.range[d]);
    // Around a thin box, the room would cost more than the copy that it saves.
    // The contribution itself reaches a point past the rank's own.
    const int room = filled_.range[d].count >= 4 * margin ? std::max(margin - 1, 0) : 0;
    return galerkinMap(step.line, box().range[d], widened(filled_.range[d], room), shape_.radius[d],
                       periodic[d]);
  }

  static Stage stageOf(int direction, const StencilMap& map) {
    return {direction, map.line.onDevice<Device>(), map.range, map.radius};
  }

  static void apply(const Stage& stage, const Shape& shape, const Scalar* from, Scalar* to,
                    bool adds) {
    const StencilIndex index = shape.index();
    const Index inner = index.pointStride[stage.direction];
    const Index outer = index.size == 0 ? 0 : index.size / inner / stage.line.fromSize;
    alongAxis(stage.line, outer, inner, from, to, adds);
    Kokkos::fence();
  }

  StencilAt<Scalar> held() const { return {shape_, values_.data()}; }
  BoxRows<Scalar> rowsOn(const Box& part) const { return {part, index(), held().cornerOf(part)}; }

  // Leaves it this rank's contribution to a sum again.
  void clearAroundOwnRows() {
    for (int d = 0; d < directions; ++d) {
      const Range& all = box().range[d];
      const int end = filled_.range[d].first + filled_.range[d].count;
      for (const Range& margin : {Range{all.first, filled_.range[d].first - all.first, all.size},
                                  Range{end, all.first + all.count - end, all.size}})
        copyPart<Device, Scalar>(shape_.after(d, margin, shape_.radius[d]).box, {shape_, nullptr},
                                 held(), false);
    }
  }

  // Keeps what of this rank's contribution lies within the new box.
  void copyTo(const Box& box) {
    const Shape shape{box, shape_.radius};
    const auto values = zeroed<Values>("stencil", shape.index().size);
    for (const Shape& part : Shape{filled_, shape_.radius}.partsWithin(box))
      copyPart<Device>(part.box, held(), {shape, values.data()}, false);
    shape_ = shape;
    values_ = values;
  }

  static Scalar* atLeast(Values& buffer, const Shape& shape) {
    if (rowCount(buffer) < shape.index().size)
      buffer = uninitialised<Values>("stencil", shape.index().size);
    return buffer.data();
  }

  Shape shape_{};
  Values values_;
  Box filled_{};           // by this rank's contribution, which after moveTo() is its own rows
  Box summed_{};           // those and the overlap
  bool overlaps_ = false;  // on any rank
};

}  // namespace TwoGrid::detail
