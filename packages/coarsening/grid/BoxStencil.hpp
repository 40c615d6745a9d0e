#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/linalg/tpetra/SendToRanks.hpp"

// Stencils on boxes of a grid, in the layout of byAxes(), and how they move between ranks.
namespace TwoGrid::detail {

// As far as the grid allows. An empty box stays so.
inline Box widened(Box box, int margin) {
  if (box.own().unknowns() == 0) return box;
  for (Range& range : box.range) {
    const int end = std::min(range.first + range.count + margin, range.size);
    range.first = std::max(range.first - margin, 0);
    range.count = end - range.first;
  }
  return box;
}

struct StencilShape {
  Box box;
  PerDirection<int> radius;

  StencilIndex index() const { return byAxes(radius.data(), box); }

  StencilShape after(int direction, const Range& newRange, int newRadius) const {
    StencilShape shape = *this;
    shape.box.range[direction] = newRange;
    shape.radius[direction] = newRadius;
    return shape;
  }

  // Its parts within a box that does not wrap round. Nor do they.
  std::vector<StencilShape> partsWithin(const Box& other) const {
    std::vector<StencilShape> parts{*this};
    for (int d = 0; d < directions; ++d) {
      const Range& range = box.range[d];
      const Range& bounds = other.range[d];
      for (const StencilShape& part : std::exchange(parts, {})) {
        for (const int start : {range.first, range.first - range.size}) {
          const int first = std::max(start, bounds.first);
          const int end = std::min(start + range.count, bounds.first + bounds.count);
          if (first < end)
            parts.push_back(part.after(d, {first, end - first, range.size}, radius[d]));
        }
      }
    }
    return parts;
  }
};

template <class Scalar>
struct StencilAt {
  StencilShape shape;
  Scalar* values;

  // Where a part that lies within it begins.
  Scalar* cornerOf(const Box& part) const {
    const GridIndex corner{{part.range[0].first, part.range[1].first, part.range[2].first}, 0};
    return values + shape.index().ofRow(0, shape.box.within(corner));
  }
};

// to = from or to += from, on a part that lies within both. With null values, `from` is zero.
template <class Device, class Scalar>
void copyPart(const Box& part, const StencilAt<Scalar>& from, const StencilAt<Scalar>& to,
              bool adds) {
  const CopyStencil<Scalar> kernel{
      part.own(),        from.shape.index(),
      to.shape.index(),  from.values != nullptr ? from.cornerOf(part) : nullptr,
      to.cornerOf(part), adds};
  parallelFor<Device>(kernel.workItems(), kernel);
  Kokkos::fence();
}

// The parts of stencils that a rank sends or receives, end to end in order of the other rank.
template <class Values>
struct StencilMessages {
  using Scalar = typename Values::value_type;

  template <class PartsOfRank>
  StencilMessages(const Teuchos::Comm<int>& comm, const PartsOfRank& partsOfRank)
      : counts(comm.getSize()) {
    Index size = 0;
    for (int rank = 0; rank < comm.getSize(); ++rank) {
      if (rank == comm.getRank()) continue;
      for (const StencilShape& part : partsOfRank(rank)) {
        parts.push_back({part, nullptr});
        counts[rank] += static_cast<int>(part.box.own().unknowns());
        size += part.index().size;
      }
    }
    values = uninitialised<Values>("stencil", size);
    Scalar* next = values.data();
    for (StencilAt<Scalar>& part : parts)
      part.values = std::exchange(next, next + part.shape.index().size);
  }

  std::vector<StencilAt<Scalar>> parts;
  std::vector<int> counts;  // of rows
  Values values;
};

// Collective. The sum of all ranks' stencils, on this rank's of the `wanted` boxes.
template <class Values>
Values summedOnBoxes(const Teuchos::Comm<int>& comm, const StencilShape& shape,
                     const Values& values, const std::vector<Box>& wanted) {
  using Device = typename Values::device_type;
  using Scalar = typename Values::value_type;
  const StencilAt<Scalar> own{shape, values.data()};
  const StencilShape mine{wanted[comm.getRank()], shape.radius};
  const std::vector<Box> sources = gatheredOnAll(comm, std::vector{shape.box});
  StencilMessages<Values> sent(comm, [&](int rank) { return shape.partsWithin(wanted[rank]); });
  const StencilMessages<Values> received(comm, [&](int rank) {
    return StencilShape{sources[rank], shape.radius}.partsWithin(mine.box);
  });
  for (const auto& part : sent.parts) copyPart<Device>(part.shape.box, own, part, false);
  {
    const auto from =
        Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), std::exchange(sent.values, {}));
    const auto to = Kokkos::create_mirror_view(received.values);
    const Index rowBytes = shape.index().offsets() * shape.box.components * Index{sizeof(Scalar)};
    if (comm.getSize() > 1)
      exchangeRuns(comm, rowBytes, from.data(), sent.counts, to.data(), received.counts);
    Kokkos::deep_copy(received.values, to);
  }
  auto sum = zeroed<Values>("stencil", mine.index().size);
  for (const StencilShape& part : shape.partsWithin(mine.box))
    copyPart<Device>(part.box, own, {mine, sum.data()}, true);
  for (const auto& part : received.parts)
    copyPart<Device>(part.shape.box, part, {mine, sum.data()}, true);
  return sum;
}

}  // namespace TwoGrid::detail
