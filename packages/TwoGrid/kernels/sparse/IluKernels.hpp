#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Pack.hpp"
#include "TwoGrid/kernels/sparse/AssemblyKernels.hpp"
#include "TwoGrid/kernels/sparse/PermutedRows.hpp"
#include "TwoGrid/kernels/sparse/Wavefronts.hpp"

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

// The sources of rows call add(offset, value) for each entry of row i.
template <class Rows>
struct RowsByOffset {
  Rows A;

  template <class Add>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, const Add& add) const {
    for (Index k = A.begin(i), end = A.end(i); k < end; ++k) add(A.column(k) - i, A.value(k));
  }
};

// Only permuted rows lie where the hardware cannot foresee.
template <class Source>
KOKKOS_FORCEINLINE_FUNCTION void prefetchAfter(const Source& /*source*/, Index /*i*/,
                                               bool /*withValues*/) {}

template <class Rows>
KOKKOS_FORCEINLINE_FUNCTION void prefetchAfter(const RowsByOffset<PermutedRows<Rows>>& source,
                                               Index i, bool withValues) {
  source.A.prefetchAfter(i, withValues);
}

// Each row holds L, the inverse of the pivot, and then U.
template <class Scalar>
struct IluFactors : SortedPattern {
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

// Bounds the number of each row's columns among the first `rows`, with its diagonal.
template <class Source>
struct ReserveIluRows {
  static constexpr const char* name = "reserveIluRows";
  Source source;
  Index rows;
  Index* starts;

  KOKKOS_FUNCTION void operator()(Index i) const {
    prefetchAfter(source, i, false);
    Index count = 1;
    Index last = 0;
    source(i, [&](Index offset, const auto& /*value*/) {
      if (offset == 0 || offset == last || i + offset < 0 || i + offset >= rows) return;
      last = offset;
      ++count;
    });
    starts[i + 1] = count;
  }
};

// The 1-norm of a row, and of the entries that were cut from it.
struct RowNorms {
  double whole, cut;
};

// The steps of the factorisation that do not depend on its schedule.
template <class Scalar>
struct IluSteps {
  IluFactors<Scalar> lu;
  double damping;
  const Scalar* shift;  // added to the diagonal; may be null

  // Keeps the row's columns from `first` up to `end`. The caller finds its diagonal.
  template <class Source>
  KOKKOS_FORCEINLINE_FUNCTION RowNorms copyRow(const Source& source, Index i, Index first,
                                               Index end) const {
    prefetchAfter(source, i, true);
    SortedRow<Scalar> row{lu.columns + lu.starts[i], lu.values + lu.starts[i]};
    RowNorms norms{};
    source(i, [&](Index offset, const Scalar& value) TWOGRID_INLINE_LAMBDA {
      norms.whole += abs1(value);
      if (i + offset >= first && i + offset < end) {
        row.add(static_cast<int>(i + offset), value);
      } else {
        norms.cut += abs1(value);
      }
    });
    row.add(static_cast<int>(i), shift != nullptr ? shift[i] : Scalar{});
    lu.ends[i] = lu.starts[i] + row.length;
    return norms;
  }

  // Once the row has been eliminated, with so much fill dropped.
  KOKKOS_FORCEINLINE_FUNCTION Scalar inversePivot(Index i, double fill, RowNorms norms) const {
    Scalar pivot = lu.values[lu.diagonals[i]];
    invertPivot(pivot, dampingOf(damping, shift != nullptr, fill, norms.cut), norms.whole);
    return pivot;
  }
};

// Copies a run's rows and factors them, each while it is still in the cache.
template <class Scalar, class Source>
struct FactorIlu : IluSteps<Scalar> {
  static constexpr const char* name = "factorIlu";
  using IluSteps<Scalar>::lu;
  Source source;
  Index* slots;  // for each column, 1 + its position in the factors, if the current row has it

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Index first = lu.firstOfRun(run);
    const Index end = lu.firstOfRun(run + 1);
    for (Index i = first; i < end; ++i) {
      const RowNorms norms = this->copyRow(source, i, first, end);
      for (Index k = lu.starts[i]; k < lu.ends[i]; ++k) slots[lu.columns[k]] = k + 1;
      lu.diagonals[i] = slots[i] - 1;
      const Scalar inverse = this->inversePivot(i, eliminate(i), norms);
      lu.values[lu.diagonals[i]] = inverse;
      for (Index k = lu.diagonals[i] + 1; k < lu.ends[i]; ++k) lu.values[k] *= inverse;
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
