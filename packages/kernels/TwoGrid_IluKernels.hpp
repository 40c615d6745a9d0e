#pragma once

#include <algorithm>

#include "TwoGrid_AssemblyKernels.hpp"

// Damped ILU(0) of runs of consecutive rows, one run for each thread. What the factors leave out is
// added, by size and times the damping, to the diagonal (Wittum, SIAM J. Sci. Stat. Comput. 10,
// 1989). Undamped ILU is unstable on spline levels and under convection.
namespace TwoGrid::detail {

template <class Scalar>
struct IluFactors {
  // Row i is L from starts[i] up to diagonals[i], the inverted pivot there, and U up to ends[i].
  Index *starts, *diagonals, *ends;
  int* columns;
  Scalar* values;
  Index rows, runs;

  KOKKOS_FUNCTION Index firstOfRun(Index run) const { return rows * run / runs; }
};

template <class Device>
Index iluRuns(Index rows) {
  constexpr Index shortestRun = runsOnHost<Device> ? 8192 : 256;
  return std::clamp<Index>(rows / shortestRun, 1, typename Device::execution_space().concurrency());
}

// Rows is a CrsRows labelled by position.
template <class Rows>
struct ReserveIluRows {
  static constexpr const char* name = "reserveIluRows";
  Rows A;
  Index* lengths;

  KOKKOS_FUNCTION void operator()(Index i) const {
    Index length = 1;
    for (Index k = A.begin(i); k < A.end(i); ++k) {
      if (A.column(k) != i && (k == A.begin(i) || A.column(k) != A.column(k - 1))) ++length;
    }
    lengths[i + 1] = length;
  }
};

template <class Scalar, class Rows>
struct FactorIlu {
  static constexpr const char* name = "factorIlu";
  Rows A;
  IluFactors<Scalar> lu;
  Index* slots;  // one more than where the row in hand has each column
  double damping;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Index first = lu.firstOfRun(run);
    const Index end = lu.firstOfRun(run + 1);
    for (Index i = first; i < end; ++i) {
      SortedRow<Scalar> row{lu.columns + lu.starts[i], lu.values + lu.starts[i]};
      double norm = 0;
      double dropped = 0;
      for (Index k = A.begin(i); k < A.end(i); ++k) {
        norm += roughSize(A.value(k));
        if (A.column(k) >= first && A.column(k) < end) {
          row.add(A.column(k), A.value(k));
        } else {
          dropped += roughSize(A.value(k));
        }
      }
      row.add(static_cast<int>(i), Scalar{});
      lu.ends[i] = lu.starts[i] + row.length;
      for (Index k = lu.starts[i]; k < lu.ends[i]; ++k) slots[lu.columns[k]] = k + 1;
      lu.diagonals[i] = slots[i] - 1;
      dropped += eliminate(i);
      invertPivot(lu.values[lu.diagonals[i]], damping * dropped, norm);
    }
  }

  // Returns the size of the fill that had no place.
  KOKKOS_FUNCTION double eliminate(Index i) const {
    const Index start = lu.starts[i];
    double dropped = 0;
    for (Index k = start; k < lu.diagonals[i]; ++k) {
      const int j = lu.columns[k];
      const Scalar factor = lu.values[k] *= lu.values[lu.diagonals[j]];
      for (Index m = lu.diagonals[j] + 1; m < lu.ends[j]; ++m) {
        const Scalar fill = factor * lu.values[m];
        const Index slot = slots[lu.columns[m]];
        if (slot > start) {
          lu.values[slot - 1] -= fill;
        } else {
          dropped += roughSize(fill);
        }
      }
    }
    return dropped;
  }

  KOKKOS_FUNCTION static void invertPivot(Scalar& pivot, double raise, double rowNorm) {
    constexpr double vanished = 1e-10;
    const double size = magnitude(pivot);
    const Scalar phase = size > 0 ? conjugate(pivot) / size : Scalar(1);
    const double raised = size + raise > vanished * rowNorm ? size + raise : rowNorm;
    pivot = raised > 0 ? phase / raised : Scalar{};
  }
};

// y = (L U)^-1 x, which may be in place, and sum += y if there is a sum. A work item takes one run
// of rows for Width vectors.
template <class Scalar, int Width>
struct SolveIlu {
  static constexpr const char* name = "solveIlu";
  IluFactors<Scalar> lu;
  Bundle<Scalar> x, y, sum;
  Index paddedEnd;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index run = item % lu.runs;
    const auto j = static_cast<int>(item / lu.runs * Width);
    const Index first = lu.firstOfRun(run);
    const Index end = lu.firstOfRun(run + 1);
    const Scalar* from[Width];
    Scalar* to[Width];
    for (int w = 0; w < Width; ++w) {
      from[w] = x[j + w];
      to[w] = y[j + w];
      for (Index i = end; end == lu.rows && i < paddedEnd; ++i) to[w][i] = 0;
    }
    // Each row ends with its nearest neighbour, whose value is the last to be ready.
    for (Index i = first; i < end; ++i)
      substitute(i, lu.starts[i], lu.diagonals[i], 1, 1, from, to);
    for (Index i = end - 1; i >= first; --i) {
      substitute(i, lu.ends[i] - 1, lu.diagonals[i], -1, lu.values[lu.diagonals[i]], to, to);
    }
    for (int w = j; w < smaller(j + Width, sum.count); ++w) {
      for (Index i = first; i < end; ++i) sum[w][i] += y[w][i];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void substitute(Index i, Index k, Index stop, Index step,
                                              const Scalar& scale, const Scalar* const* from,
                                              Scalar* const* to) const {
    Scalar left[Width];
    for (int w = 0; w < Width; ++w) left[w] = from[w][i];
    for (; k != stop; k += step) {
      for (int w = 0; w < Width; ++w) left[w] -= lu.values[k] * to[w][lu.columns[k]];
    }
    for (int w = 0; w < Width; ++w) to[w][i] = step > 0 ? left[w] : left[w] * scale;
  }
};

}  // namespace TwoGrid::detail
