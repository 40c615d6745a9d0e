#pragma once

#include <cstdint>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Reduction.hpp"

// Grid indices and boxes, for kernels. Every grid is 3-D here: a 1-D or 2-D grid has size one in
// the remaining directions. An unknown's "number" is its lexicographic index in the whole grid.
namespace TwoGrid::detail {

inline constexpr int directions = 3;

struct GridIndex {
  int at[directions];
  int component;  // which of its node's unknowns
};

struct GridShape {
  int size[directions];
  int components;

  KOKKOS_FUNCTION GridIndex indexOf(std::int64_t number) const {
    const auto takeDigit = [&](int base) {
      // Integer division is several times slower, and this is exact below 2^51.
      const auto above = static_cast<std::int64_t>((static_cast<double>(number) + 0.5) / base);
      const auto digit = static_cast<int>(number - above * base);
      number = above;
      return digit;
    };
    GridIndex place{};
    if (components > 1) place.component = takeDigit(components);
    place.at[0] = takeDigit(size[0]);
    place.at[1] = takeDigit(size[1]);
    place.at[2] = static_cast<int>(number);
    return place;
  }

  KOKKOS_FUNCTION std::int64_t numberOf(const GridIndex& place) const {
    return ((std::int64_t{place.at[2]} * size[1] + place.at[1]) * size[0] + place.at[0]) *
               components +
           place.component;
  }

  // The last direction that has more than one point.
  KOKKOS_FUNCTION int slowest() const { return size[2] > 1 ? 2 : (size[1] > 1 ? 1 : 0); }

  KOKKOS_FUNCTION std::int64_t unknowns() const {
    return std::int64_t{size[0]} * size[1] * size[2] * components;
  }
};

// `count` consecutive points from `first`, on a line of `size` points. They may wrap periodically.
struct Range {
  int first, count, size;

  KOKKOS_FUNCTION int positionOf(int point) const {
    return point - first + (point < first ? size : 0);
  }
  KOKKOS_FUNCTION int pointAt(int position) const {
    return first + position - (position < size - first ? 0 : size);
  }
};

// The equivalent offset of least magnitude on a periodic line of `size` points.
KOKKOS_FORCEINLINE_FUNCTION int wrapped(int offset, int size) {
  if (offset > size / 2) return offset - size;
  return offset < -((size - 1) / 2) ? offset + size : offset;
}

// A rank's rectangular part of a grid, stored densely: components fastest, and then x, y and z.
struct Box {
  Range range[directions];
  int components;

  KOKKOS_FUNCTION GridShape own() const {
    return {{range[0].count, range[1].count, range[2].count}, components};
  }
  KOKKOS_FUNCTION GridShape grid() const {
    return {{range[0].size, range[1].size, range[2].size}, components};
  }

  KOKKOS_FUNCTION std::int64_t numberAt(Index position) const {
    GridIndex place = own().indexOf(position);
    for (int d = 0; d < directions; ++d) place.at[d] = range[d].pointAt(place.at[d]);
    return grid().numberOf(place);
  }

  KOKKOS_FUNCTION GridIndex within(GridIndex place) const {
    for (int d = 0; d < directions; ++d) place.at[d] = range[d].positionOf(place.at[d]);
    return place;
  }
};

// The bounding box of some unknowns. In direction d, max[d] is the last point plus one, and max[3 +
// d] is the grid's size minus the first point.
struct FindBounds {
  static constexpr const char* name = "findBounds";
  using Result = Reduction<2 * directions, 1>;
  GridShape grid;
  const std::int64_t* numbers;
  Index count;

  KOKKOS_FUNCTION void operator()(Index i, Result& bounds) const {
    // Once the box spans the faster directions, only the ends of a run of numbers can widen it.
    if (i > 0 && i + 1 < count && numbers[i - 1] + 1 == numbers[i] &&
        numbers[i] + 1 == numbers[i + 1] && spans(0, bounds) && spans(1, bounds))
      return;
    const GridIndex place = grid.indexOf(numbers[i]);
    for (int d = 0; d < directions; ++d) {
      bounds.updateMax(d, place.at[d] + 1);
      bounds.updateMax(directions + d, grid.size[d] - place.at[d]);
    }
  }

  KOKKOS_FUNCTION bool spans(int d, const Result& bounds) const {
    return d >= grid.slowest() || bounds.max[d] + bounds.max[directions + d] == 2 * grid.size[d];
  }
};

// Finds each row's position in the box. sum[0] counts those that differ from the local row index.
struct LocateInBox {
  static constexpr const char* name = "locateInBox";
  using Result = Reduction<1, 1>;
  Box box;
  const std::int64_t* numbers;
  Index* positions;

  KOKKOS_FUNCTION void operator()(Index i, Result& moved) const {
    positions[i] = box.own().numberOf(box.within(box.grid().indexOf(numbers[i])));
    if (positions[i] != i) ++moved.sum[0];
  }
};

// The global index of each Tpetra entry of a box.
template <class GlobalOrdinal>
struct NumberBox {
  static constexpr const char* name = "numberBox";
  Box box;
  int entriesPerRow;
  GlobalOrdinal first;
  GlobalOrdinal* indices;

  KOKKOS_FUNCTION void operator()(Index entry) const {
    indices[entry] =
        first + box.numberAt(entry / entriesPerRow) * entriesPerRow + entry % entriesPerRow;
  }
};

template <class Scalar>
struct ScatterToBox {
  static constexpr const char* name = "scatterToBox";
  Scalar* box;
  const Scalar* rows;
  const Index* positions;

  KOKKOS_FUNCTION void operator()(Index i) const { box[positions[i]] = rows[i]; }
};

template <class Scalar>
struct AddFromBox {
  static constexpr const char* name = "addFromBox";
  Scalar* rows;
  const Scalar* box;
  const Index* positions;

  KOKKOS_FUNCTION void operator()(Index i) const { rows[i] += box[positions[i]]; }
};

}  // namespace TwoGrid::detail
