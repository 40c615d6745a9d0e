#pragma once

#include <algorithm>

#include "TwoGrid/kernels/grid/StencilKernels.hpp"
#include "TwoGrid/kernels/mesh/LatticeKernels.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// The Galerkin product P^T A P for a lattice over a mesh, straight into a dense stencil. All rows
// of a cell couple the same few splines, so the work is dense and stays in cache:
//
//   for each cell:
//     for each of its rows i:
//       t = sum over j of A(i, j) P(j, :)       on a window of splines around the cell
//       C += P(i, :)^T t                        four rows at a time
//     add C to the stencil
//
// A is in order of cell, with nodes of B unknowns.
namespace TwoGrid::detail {

// A plane is the real or the imaginary part of one field. Those in use are marked by bits.
inline constexpr int mostPlanes = 64;

// max[d] is the most cells by which two coupled unknowns are apart along d.
template <class Scalar, int B>
struct MeasureReach {
  static constexpr const char* name = "measureReach";
  using Result = Reduction<directions, 1>;
  SplitForm<Scalar> A;
  LatticeCells lattice;

  KOKKOS_FUNCTION void operator()(Index i, Result& reach) const {
    const Point here = lattice.points[i];
    if (!here.isKept()) return;
    Point least = here;
    Point most = here;
    A.template alongRow<B>(i, [&](Index first, int count, const auto& /*value*/) {
      bool kept = false;
      for (int c = 0; c < count; ++c) kept = kept || lattice.points[first + c].isKept();
      if (!kept) return;
      const Point& there = lattice.points[first];
      TWOGRID_UNROLL
      for (int d = 0; d < directions; ++d) {
        least.at[d] = there.at[d] < least.at[d] ? there.at[d] : least.at[d];
        most.at[d] = there.at[d] > most.at[d] ? there.at[d] : most.at[d];
      }
    });
    for (int d = 0; d < directions; ++d) {
      const UniformSplines& basis = lattice.basis;
      reach.updateMax(d, basis.cellOf(here, d) - basis.cellOf(least, d));
      reach.updateMax(d, basis.cellOf(most, d) - basis.cellOf(here, d));
    }
  }
};

// One launch takes the lines of cells along x that have one colour. They share no spline, so no
// two threads write to one row of the stencil.
template <class Scalar, int B>
struct GalerkinByCells {
  static constexpr const char* name = "galerkinByCells";
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr int batch = 4;
  using Line = ShortVector<8>;

  SplitForm<Scalar> A;
  const Scalar* rowWeights;  // may be null
  LatticeCells lattice;
  int reach[directions];
  StencilIndex index;
  Scalar* stencil;
  int colour[directions]{};  // the first cell along y and z
  Index workers = 0;
  Line* workspace = nullptr;  // zeros, which it leaves so
  Line units[8]{};            // each has a one in its own lane

  KOKKOS_FUNCTION int window(int d) const { return lattice.basis.width[d] + 2 * reach[d]; }
  KOKKOS_FUNCTION int linesInPlane() const { return window(1) * window(2); }
  KOKKOS_FUNCTION int lines() const { return lattice.splines.components * parts * linesInPlane(); }
  KOKKOS_FUNCTION Index workspaceOfEach() const {
    return Index{lines()} * (batch + lattice.inCell());
  }

  KOKKOS_FUNCTION Index ofColour(int d) const {
    return (lattice.cells.size[d] - colour[d] + lattice.basis.width[d] - 1) /
           lattice.basis.width[d];
  }

  // The parts of the window that are not zero, as bits.
  struct Touched {
    std::uint64_t planes = 0, lines = 0;
  };

  KOKKOS_FUNCTION void operator()(Index worker) const {
    GalerkinByCells own = *this;
    for (int k = 0; k < 8; ++k) own.units[k].set(k, 1);
    Line* const t = workspace + worker * workspaceOfEach();
    for (Index line = worker; line < ofColour(1) * ofColour(2); line += workers) {
      GridIndex cell{
          {0, static_cast<int>(line % ofColour(1)), static_cast<int>(line / ofColour(1))}, 0};
      for (int d = 1; d < directions; ++d)
        cell.at[d] = colour[d] + cell.at[d] * lattice.basis.width[d];
      for (; cell.at[0] < lattice.cells.size[0]; ++cell.at[0]) {
        for (int c = 0; c < lattice.splines.components; ++c)
          own.addCell(cell, c, t, t + Index{lines()} * batch);
      }
    }
  }

  KOKKOS_FUNCTION void addCell(const GridIndex& cell, int component, Line* t, Line* C) const {
    const int components = lattice.splines.components;
    const Index number = lattice.cells.numberOf(cell);

    Touched all;
    for (int k = lattice.starts[number], end = lattice.starts[number + 1]; k < end; k += batch) {
      double weights[mostSplinesInCell * mostSplinesInCell * mostSplinesInCell][batch] = {};
      Touched touched;
      for (int r = 0; r < batch && k + r < end; ++r) {
        const Index i = Index{k + r} * components + component;
        if (!lattice.points[i].isKept()) continue;
        SplinesAt values;
        lattice.basis.evaluate(lattice.points[i], values);
        int spline = 0;
        lattice.forEachSpline([&](int x, int y, int z) {
          // Without this, GCC suspects an index past the end.
          if (x >= mostSplinesInCell || y >= mostSplinesInCell || z >= mostSplinesInCell) return;
          weights[spline++][r] = values(0, x) * values(1, y) * values(2, z);
        });
        spreadRow(i, cell, t + r, touched);
      }
      // So far only the first line of each cell is marked.
      const std::uint64_t corners = touched.lines;
      lattice.forEachSpline(
          [&](int /*x*/, int y, int z) { touched.lines |= corners << (z * window(1) + y); });
      addBatch(weights, touched, t, C);
      all.planes |= touched.planes;
      all.lines |= touched.lines;
    }
    for (int plane = 0; plane < components * parts; ++plane) {
      if ((all.planes >> plane & 1) != 0)
        addToStencil({{cell.at[0], cell.at[1], cell.at[2]}, component}, plane, all.lines,
                     C + Index{plane} * linesInPlane() * lattice.inCell());
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void spreadRow(Index i, const GridIndex& cell, Line* t,
                                             Touched& touched) const {
    const auto firstOfWindow = [&](int d) {
      return lattice.splines.range[d].first + cell.at[d] - reach[d];
    };
    const int height = window(1);
    const int area = linesInPlane();
    const int firstLane = firstOfWindow(0);
    const int firstLine = firstOfWindow(2) * height + firstOfWindow(1);
    Touched found = touched;
    const Scalar weight = rowWeights != nullptr ? rowWeights[i] : Scalar(1);
    A.template alongRow<B>(
        i, [&](Index first, int count, const auto& valueOf) TWOGRID_INLINE_LAMBDA {
          const Point* const points = lattice.points + first;
          bool kept = false;
          for (int c = 0; c < count; ++c) kept = kept || points[c].isKept();
          if (!kept) return;
          SplinesAt splines;
          lattice.basis.evaluate(*points, splines);
          const int corner = splines.cell[2] * height + splines.cell[1] - firstLine;
          found.lines |= std::uint64_t{1} << corner;
          Line x{};
          TWOGRID_UNROLL
          for (int a = 0; a < mostSplinesInCell; ++a)
            x.addScaled(units[splines.cell[0] - firstLane + a], splines(0, a));
          for (int c = 0; c < count; ++c) {
            if (!points[c].isKept()) continue;
            const Scalar value = rowWeights != nullptr ? weight * valueOf(c) : valueOf(c);
            TWOGRID_UNROLL
            for (int part = 0; part < parts; ++part) {
              const double real = part == 0 ? realPart(value) : imaginaryPart(value);
              // Away from an absorbing boundary, the imaginary planes stay empty.
              if (part == 1 && real == 0) continue;
              const int plane = points[c].component() * parts + part;
              found.planes |= std::uint64_t{1} << plane;
              spread(real, x, splines, height, t + Index{plane * area + corner} * batch);
            }
          }
        });
    touched = found;
  }

  KOKKOS_FORCEINLINE_FUNCTION void spread(double value, const Line& x, const SplinesAt& splines,
                                          int height, Line* corner) const {
    TWOGRID_UNROLL
    for (int c = 0; c < mostSplinesInCell; ++c) {
      if (c == lattice.basis.width[2]) break;
      Line scaled{};
      scaled.addScaled(x, value * splines(2, c));
      TWOGRID_UNROLL
      for (int b = 0; b < mostSplinesInCell; ++b) {
        if (b == lattice.basis.width[1]) break;
        corner[Index{c * height + b} * batch].addScaled(scaled, splines(1, b));
      }
    }
  }

  KOKKOS_FUNCTION void addBatch(const double (*weights)[batch], const Touched& touched, Line* t,
                                Line* C) const {
    const int splines = lattice.inCell();
    for (int plane = 0; plane < lattice.splines.components * parts; ++plane) {
      if ((touched.planes >> plane & 1) == 0) continue;
      for (int within = 0; within < linesInPlane(); ++within) {
        if ((touched.lines >> within & 1) == 0) continue;
        const int line = plane * linesInPlane() + within;
        Line rows[batch];
        TWOGRID_UNROLL
        for (int r = 0; r < batch; ++r) {
          rows[r] = t[line * batch + r];
          t[line * batch + r] = Line{};
        }
        for (int spline = 0; spline < splines; ++spline) {
          Line sum = C[line * splines + spline];
          TWOGRID_UNROLL
          for (int r = 0; r < batch; ++r) sum.addScaled(rows[r], weights[spline][r]);
          C[line * splines + spline] = sum;
        }
      }
    }
  }

  KOKKOS_FUNCTION void addToStencil(const GridIndex& cell, int plane, std::uint64_t touched,
                                    Line* C) const {
    double* const reals = reinterpret_cast<double*>(stencil + index.ofRow(0, cell) +
                                                    plane / parts * index.componentStride) +
                          plane % parts;
    for (int line = 0; line < linesInPlane(); ++line) {
      if ((touched >> line & 1) == 0) continue;
      Line* next = C + Index{line} * lattice.inCell();
      const int at[directions]{0, line % window(1), line / window(1)};
      lattice.forEachSpline([&](int x, int y, int z) {
        const Line sums = *next;
        *next++ = Line{};
        const int spline[directions]{x, y, z};
        Index first = 0;
        for (int d = 0; d < directions; ++d)
          first +=
              spline[d] * index.pointStride[d] + index.ofOffset(d, at[d] - reach[d] - spline[d]);
        for (int k = 0; k < window(0); ++k) {
          // Most of a wide window is empty, and need not be fetched.
          if (sums[k] != 0) reals[(first + k * index.offsetStride[0]) * parts] += sums[k];
        }
      });
    }
  }
};

template <class Device, class Scalar, int B>
void runByColours(GalerkinByCells<Scalar, B> kernel) {
  using Galerkin = GalerkinByCells<Scalar, B>;
  kernel.workers = std::clamp<Index>(kernel.ofColour(1) * kernel.ofColour(2), 1,
                                     typename Device::execution_space().concurrency());
  const auto workspace = zeroed<Kokkos::View<typename Galerkin::Line*, Device>>(
      "cellProducts", kernel.workers * kernel.workspaceOfEach());
  kernel.workspace = workspace.data();
  for (kernel.colour[2] = 0; kernel.colour[2] < kernel.lattice.basis.width[2]; ++kernel.colour[2]) {
    for (kernel.colour[1] = 0; kernel.colour[1] < kernel.lattice.basis.width[1]; ++kernel.colour[1])
      parallelFor<Device>(kernel.workers, kernel);
  }
  Kokkos::fence();
}

// Splines that cover few nodes may be linearly dependent on them, or vanish there but for rounding.
// A small shift of their diagonal entries makes the coarse matrix regular without changing what it
// does to the mesh. `coverage` is the sum of each spline over the nodes.
template <class Scalar>
struct ShiftSparseSplines {
  static constexpr const char* name = "shiftSparseSplines";
  GridShape box;
  StencilIndex index;
  const Scalar* coverage;
  Scalar* stencil;

  KOKKOS_FUNCTION void operator()(Index i) const {
    constexpr double fewNodes = 2;
    constexpr double shift = 1e-4;
    const double nodes = realPart(coverage[i]);
    if (nodes <= 0 || nodes >= fewNodes) return;
    const GridIndex place = box.indexOf(i);
    Scalar* const row = stencil + index.ofRow(i, place) + place.component * index.componentStride;
    double norm = 0;
    forEachOffset(index, [&](int /*x*/, int /*y*/, int /*z*/, Index at) { norm += abs1(row[at]); });
    Scalar& diagonal = row[index.ofOffset(0, 0) + index.ofOffset(1, 0) + index.ofOffset(2, 0)];
    diagonal += diagonal * inverseOrZero(abs1(diagonal)) * (shift * norm / nodes);
  }
};

}  // namespace TwoGrid::detail
