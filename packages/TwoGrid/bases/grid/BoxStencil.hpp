#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"
#include "TwoGrid/tpetra/SendToRanks.hpp"

// Stencils on boxes of a grid, in the layout of byAxes(), and how they move between ranks.
namespace TwoGrid::detail {

// As far as the grid allows. It does not wrap round, unless the margin is zero.
inline Range widened(const Range& range, int margin) {
  if (range.count == 0 || margin == 0) return range;
  const int first = std::max(range.first - margin, 0);
  return {first, std::min(range.first + range.count + margin, range.size) - first, range.size};
}

// An empty box stays so.
inline Box widened(Box box, int margin) {
  for (Range& range : box.range) range = widened(range, margin);
  return box;
}

// False too if the outer box wraps round.
inline bool contains(const Box& outer, const Box& inner) {
  return std::equal(outer.range, outer.range + directions, inner.range,
                    [](const Range& a, const Range& b) {
                      return a.first <= b.first && b.first + b.count <= a.first + a.count &&
                             a.first + a.count <= a.size;
                    });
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

// Collective. What the other ranks have on this rank's of the `wanted` boxes. Each rank's stencil
// is zero outside the box that it has `filled`.
template <class Values, class Scalar>
StencilMessages<Values> partsFromOtherRanks(const Teuchos::Comm<int>& comm,
                                            const StencilAt<Scalar>& own, const Box& filled,
                                            const std::vector<Box>& wanted) {
  const PerDirection<int>& radius = own.shape.radius;
  const std::vector<Box> sources = gatheredOnAll(comm, std::vector{filled});
  const StencilMessages<Values> sent(comm, [&](int rank) {
    return StencilShape{filled, radius}.partsWithin(wanted[rank]);
  });
  StencilMessages<Values> received(comm, [&](int rank) {
    return StencilShape{sources[rank], radius}.partsWithin(wanted[comm.getRank()]);
  });
  if (comm.getSize() == 1) return received;
  for (const auto& part : sent.parts)
    copyPart<typename Values::device_type>(part.shape.box, own, part, false);
  const auto from = onHost(sent.values);
  const auto to = roomOnHost(received.values);
  const Index rowBytes = own.shape.index().offsets() * filled.components * Index{sizeof(Scalar)};
  exchangeRuns(comm, rowBytes, from.data(), sent.counts, to.data(), received.counts);
  Kokkos::deep_copy(received.values, to);
  return received;
}

}  // namespace TwoGrid::detail
