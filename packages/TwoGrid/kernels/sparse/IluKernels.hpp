#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Pack.hpp"
#include "TwoGrid/kernels/sparse/AssemblyKernels.hpp"

// Damped ILU(0), A ~ L D U with unit triangular L and U. Each thread factors one diagonal block, a
// "run" of consecutive rows, and drops the entries that couple it to others. For each row i:
//   for each j < i in the row's pattern, in ascending order:
//     for each k > j in row j:  a_ik -= a_ij u_jk if (i, k) is in the pattern, else drop the term
//     l_ij = a_ij / a_jj
//   |a_ii| += damping * (sum of |a_ij| |u_jk| dropped from row i), keeping the phase of a_ii
//   u_ik = a_ik / a_ii for each k > i
// The damping follows Wittum, SIAM J. Sci. Stat. Comput. 10, 1989. Undamped ILU is unstable on
// spline levels and under convection.
namespace TwoGrid::detail {

template <class Scalar>
struct IluFactors {
  // Row i holds L from starts[i] up to diagonals[i], the inverse of the pivot at diagonals[i], and
  // then U up to ends[i].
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

// What a pivot gains for the fill that its row dropped, and for its entries outside the run. A
// shifted factorisation needs no damping, but would then overshoot across the ends of runs.
KOKKOS_FORCEINLINE_FUNCTION double dampingOf(double damping, bool shifted, double fill,
                                             double cut) {
  return damping * fill + (shifted ? ::fmax(damping, 0.5) : damping) * cut;
}

// Raises the pivot's size by `increase` first. One that has vanished gives way to its row's norm.
template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION void invertPivot(Scalar& pivot, double increase, double rowNorm) {
  constexpr double vanished = 1e-10;
  const double inverseSize = inverseOrZero(abs1(pivot));
  const Scalar turned = inverseSize > 0 ? conjugate(pivot) * inverseSize : Scalar(1);
  const double length = isComplex<Scalar> ? ::sqrt(absSquared(turned)) : 1;
  const double size = length * abs1(pivot) + increase;
  const double raised = size > vanished * rowNorm ? size : rowNorm;
  pivot = raised > 0 ? turned * (1 / (length * raised)) : Scalar{};
}

// Bounds the length of each row of the factors. Rows is a PermutedRows.
template <class Rows>
struct ReserveIluRows {
  static constexpr const char* name = "reserveIluRows";
  Rows A;
  Index* lengths;

  KOKKOS_FUNCTION void operator()(Index i) const {
    A.prefetchAfter(i, false);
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
  Index* slots;  // for each column, 1 + its position in the factors, if the current row has it
  double damping;
  const Scalar* shift;  // added to the diagonal; may be null

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Index first = lu.firstOfRun(run);
    const Index end = lu.firstOfRun(run + 1);
    for (Index i = first; i < end; ++i) {
      A.prefetchAfter(i, true);
      SortedRow<Scalar> row{lu.columns + lu.starts[i], lu.values + lu.starts[i]};
      double norm = 0;
      double cut = 0;
      for (Index k = A.begin(i); k < A.end(i); ++k) {
        norm += abs1(A.value(k));
        if (A.column(k) >= first && A.column(k) < end) {
          row.add(A.column(k), A.value(k));
        } else {
          cut += abs1(A.value(k));
        }
      }
      row.add(static_cast<int>(i), shift != nullptr ? shift[i] : Scalar{});
      lu.ends[i] = lu.starts[i] + row.length;
      for (Index k = lu.starts[i]; k < lu.ends[i]; ++k) slots[lu.columns[k]] = k + 1;
      lu.diagonals[i] = slots[i] - 1;
      const double fill = eliminate(i);
      invertPivot(lu.values[lu.diagonals[i]], dampingOf(damping, shift != nullptr, fill, cut),
                  norm);
      for (Index k = lu.diagonals[i] + 1; k < lu.ends[i]; ++k)
        lu.values[k] *= lu.values[lu.diagonals[i]];
    }
  }

  // Returns the size of the fill that was dropped.
  KOKKOS_FUNCTION double eliminate(Index i) const {
    const Index start = lu.starts[i];
    double dropped = 0;
    for (Index k = start; k < lu.diagonals[i]; ++k) {
      const int j = lu.columns[k];
      const Scalar factor = lu.values[k];
      lu.values[k] *= lu.values[lu.diagonals[j]];
      for (Index m = lu.diagonals[j] + 1; m < lu.ends[j]; ++m) {
        const Index slot = slots[lu.columns[m]];
        if (slot > start) {
          lu.values[slot - 1] -= factor * lu.values[m];
        } else {
          dropped += abs1(factor) * abs1(lu.values[m]);
        }
      }
    }
    return dropped;
  }
};

// y = (L D U)^-1 x, which may be in place. If `sum` is not empty, the result is added to it
// instead. `work` interleaves the vectors, so that Depth SIMD registers hold one row of all of
// them. For a single vector, `work` may be y.
template <class Scalar, class Lanes, int Depth>
struct SolveIlu {
  static constexpr const char* name = "solveIlu";
  static constexpr int width = Depth * Lanes::width;
  IluFactors<Scalar> lu;
  Bundle<Scalar> x, y, sum;
  Scalar* work;
  Index paddedEnd;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Index first = lu.firstOfRun(run);
    const Index end = lu.firstOfRun(run + 1);
    const bool adds = sum.count > 0;
    const Scalar* from[width];
    Scalar* to[width];
    for (int w = 0; w < width; ++w) {
      from[w] = x[w];
      to[w] = adds ? sum[w] : y[w];
      for (Index i = end; end == lu.rows && i < paddedEnd; ++i) to[w][i] = 0;
    }
    const SolveIlu own = *this;
    Lanes row[Depth];
    Lanes last[Depth] = {};
    for (Index i = first; i < end; ++i) {
      for (int d = 0; d < Depth; ++d)
        row[d] = Lanes::gather([&](int lane) { return from[d * Lanes::width + lane][i]; });
      own.template finishRow<1>(i, own.lu.starts[i], row, last);
    }
    for (Index i = end - 1; i >= first; --i) {
      const Scalar inversePivot = own.lu.values[own.lu.diagonals[i]];
      for (int d = 0; d < Depth; ++d) row[d] = Lanes::load(own.workAt(i, d)) * inversePivot;
      own.template finishRow<-1>(i, own.lu.ends[i] - 1, row, last);
      for (int w = 0; w < width && w < own.x.count; ++w)
        to[w][i] = adds ? to[w][i] + own.work[i * width + w] : own.work[i * width + w];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION Scalar* workAt(Index i, int d) const {
    return work + i * width + d * Lanes::width;
  }

  // Subtracts the row's terms from entry k towards the diagonal. A triangular solve is bound by the
  // latency of the previous row's result, so that is used last, and from a register.
  template <int Step>
  KOKKOS_FORCEINLINE_FUNCTION void finishRow(Index i, Index k, Lanes (&row)[Depth],
                                             Lanes (&last)[Depth]) const {
    for (const Index stop = lu.diagonals[i]; k != stop; k += Step) {
      const Scalar factor = -lu.values[k];
      if (lu.columns[k] == i - Step) {
        for (int d = 0; d < Depth; ++d) row[d].addScaled(last[d], factor);
        break;
      }
      for (int d = 0; d < Depth; ++d)
        row[d].addScaled(Lanes::load(workAt(lu.columns[k], d)), factor);
    }
    for (int d = 0; d < Depth; ++d) (last[d] = row[d]).store(workAt(i, d));
  }
};

}  // namespace TwoGrid::detail
