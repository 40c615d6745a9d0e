#pragma once

#include <cstdint>

#include "TwoGrid_Box.hpp"
#include "TwoGrid_Scalar.hpp"

// For prolongators made by aggregation.
namespace TwoGrid::detail {

// A source for assembly: vectors cut into the blocks of a grid. A node's unknowns fall into
// `groups` equal runs, which are kept apart.
template <class Scalar>
struct CutVectors {
  GridShape grid, blocks;  // the blocks' components are the groups
  const Scalar* vectors;
  Index stride;
  int count;

  template <class Add>
  KOKKOS_FUNCTION void operator()(Index i, std::int64_t number, const Add& add) const {
    Place place = grid.placeOf(number);
    for (int d = 0; d < directions; ++d) {
      place.at[d] = static_cast<int>(std::int64_t{place.at[d]} * blocks.size[d] / grid.size[d]);
    }
    place.component /= grid.components / blocks.components;
    const std::int64_t first = blocks.numberOf(place) * count;
    for (int j = 0; j < count; ++j) add(first + j, vectors[i + j * stride]);
  }
};

// For an interleaved vector v, writes v and i v.
template <class Entry>
struct WithImaginaryCopy {
  static constexpr const char* name = "withImaginaryCopy";
  const Entry* v;
  Entry *copy, *timesI;

  KOKKOS_FUNCTION void operator()(Index i) const {
    copy[i] = v[i];
    timesI[i] = i % 2 == 0 ? -v[i + 1] : v[i - 1];
  }
};

}  // namespace TwoGrid::detail
