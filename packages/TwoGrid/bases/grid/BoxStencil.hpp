#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/linalg/grid/StencilExtent.hpp"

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

// Parts of a stencil, end to end.
template <class Values>
struct StencilMessage {
  using Scalar = typename Values::value_type;

  explicit StencilMessage(const std::vector<StencilShape>& shapes) {
    Index size = 0;
    for (const StencilShape& shape : shapes) {
      rows += static_cast<int>(shape.box.own().unknowns());
      size += shape.index().size;
    }
    values = uninitialised<Values>("stencil", size);
    Scalar* next = values.data();
    for (const StencilShape& shape : shapes)
      parts.push_back({shape, std::exchange(next, next + shape.index().size)});
  }

  std::vector<StencilAt<Scalar>> parts;
  int rows = 0;
  Values values;
};

// Collective. Each rank sends what of its box among the `sources` lies in the others' `wanted`
// boxes, and adds what arrives to `to`, or writes it there. It deals with one rank at a time, since
// all its messages together can be several times its own stencil. So no rank may be sent a part
// that it has yet to send.
template <class Values, class Scalar>
void exchangeParts(const Teuchos::Comm<int>& comm, const StencilAt<Scalar>& from,
                   const StencilAt<Scalar>& to, const std::vector<Box>& sources,
                   const std::vector<Box>& wanted, bool adds) {
  using Device = typename Values::device_type;
  const int ranks = comm.getSize();
  if (ranks == 1) return;
  const auto ours = comm.duplicate();
  const int here = comm.getRank();
  const auto partsBetween = [&](int source, int target) {
    return StencilShape{sources[source], to.shape.radius}.partsWithin(wanted[target]);
  };
  const Index rowBytes =
      to.shape.index().offsets() * to.shape.box.components * Index{sizeof(Scalar)};
  withItemType(rowBytes, [&](MPI_Datatype row) {
    for (int step = 1; step < ranks; ++step) {
      const int target = (here + step) % ranks;
      const int source = (here + ranks - step) % ranks;
      const auto outgoing = partsBetween(here, target);
      const auto incoming = partsBetween(source, here);
      if (outgoing.empty() && incoming.empty()) continue;
      const StencilMessage<Values> sent(outgoing);
      const StencilMessage<Values> received(incoming);
      for (const auto& part : sent.parts) copyPart<Device>(part.shape.box, from, part, false);
      const auto arrived = roomOnHost(received.values);
      MPI_Sendrecv(onHost(sent.values).data(), sent.rows, row,
                   outgoing.empty() ? MPI_PROC_NULL : target, 0, arrived.data(), received.rows, row,
                   incoming.empty() ? MPI_PROC_NULL : source, 0, Teuchos::getRawMpiComm(*ours),
                   MPI_STATUS_IGNORE);
      Kokkos::deep_copy(received.values, arrived);
      for (const auto& part : received.parts) copyPart<Device>(part.shape.box, part, to, adds);
    }
  });
}

}  // namespace TwoGrid::detail
