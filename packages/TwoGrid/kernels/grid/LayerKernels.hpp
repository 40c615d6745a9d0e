#pragma once

#include "TwoGrid/kernels/grid/GridRows.hpp"
#include "TwoGrid/kernels/sparse/Sampling.hpp"

// Reads the rows of a Helmholtz-type operator with one unknown a point. Rows is a CrsRows whose
// columns are labelled by global number.
namespace TwoGrid::detail {

// Chooses a few lines along each direction, and some rows at random.
struct LayerSample {
  GridShape grid;
  Scattered isScattered;

  explicit LayerSample(const GridShape& shape) : grid(shape), isScattered(4000, shape.unknowns()) {}

  // Lines near the middle miss the other directions' layers.
  KOKKOS_FUNCTION bool isOnLine(const int* at, int along) const {
    for (int d = 0; d < directions; ++d) {
      const Index step = larger(grid.size[d] / 10, 1);
      const int off = at[d] - grid.size[d] / 2;
      if (d != along && off != 0 && off != step && off != -step) return false;
    }
    return true;
  }

  KOKKOS_FUNCTION bool operator()(std::int64_t number) const {
    const GridIndex place = grid.indexOf(number);
    return isScattered(number) || isOnLine(place.at, 0) || isOnLine(place.at, 1) ||
           isOnLine(place.at, 2);
  }
};

// Sums over a row's entries a, each s points from the row's own.
struct StencilMoments {
  int at[directions];
  double sum[2];                   // of a; real and imaginary parts, since these go to other ranks
  double coupling[directions][2];  // of -a s^2 / 2
};

template <class Rows>
struct MeasureStencils {
  static constexpr const char* name = "measureStencils";
  GridRows<Rows> rows;
  const int* sample;
  StencilMoments* moments;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = sample[item];
    const GridIndex here = rows.place(i);
    StencilMoments row{{here.at[0], here.at[1], here.at[2]}, {}, {}};
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) {
      const double parts[]{realPart(rows.A.value(k)), imaginaryPart(rows.A.value(k))};
      for (int part = 0; part < 2; ++part) {
        row.sum[part] += parts[part];
        for (int d = 0; d < directions; ++d) {
          const int s = rows.offset(here, rows.indexOfEntry(k), d);
          row.coupling[d][part] -= parts[part] * s * s / 2;
        }
      }
    }
    moments[item] = row;
  }
};

// shift = factor times each row's sum, which is its term -k^2 M. Where a boundary has taken entries
// away, the sum holds those too, and the row gets no shift.
template <class Scalar, class Rows>
struct ShiftByRowSums {
  static constexpr const char* name = "shiftByRowSums";
  GridRows<Rows> rows;
  Scalar factor;
  Scalar* shift;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const GridIndex here = rows.place(i);
    Scalar sum{};
    for (Index k = rows.A.begin(i); k < rows.A.end(i); ++k) sum += rows.A.value(k);
    const Scalar diagonal = rows.A.at(i, rows.numbers[i]);
    const Scalar turned = sum * conjugate(diagonal * inverseOrZero(abs1(diagonal)));
    bool cut = realPart(turned) > 100 * abs1(imaginaryPart(turned));
    for (int d = 0; d < directions; ++d)
      cut = cut || (rows.grid.size[d] > 2 && here.at[d] % (rows.grid.size[d] - 1) == 0);
    shift[i] = cut ? Scalar{} : factor * sum;
  }
};

}  // namespace TwoGrid::detail
