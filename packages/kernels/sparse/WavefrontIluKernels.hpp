#pragma once

#include "TwoGrid/kernels/sparse/StencilIluKernels.hpp"

// The damped ILU(0) of IluKernels.hpp for a GPU, by level scheduling (Anderson and Saad, Int. J.
// High Speed Comput. 1, 1989). A wavefront is the rows that need only earlier wavefronts, and a
// launch takes one. The factors are those of one thread in the natural order. Multicolour orders
// take fewer launches, but with them the cycle does not converge on short waves.
//
// As in StencilIluKernels.hpp, A ~ D (I + L) (I + U), and rows come from a source.
namespace TwoGrid::detail {

// Counts each row's columns among the first `rows`, with its diagonal. Given `columns`, it lists
// them instead.
template <class Source>
struct ListOwnedColumns {
  static constexpr const char* name = "listOwnedColumns";
  Source source;
  Index rows;
  Index* starts;
  int* columns;

  KOKKOS_FUNCTION void operator()(Index i) const {
    Index count = 0;
    Index last = 0;
    const auto add = [&](Index offset) {
      if (columns != nullptr) columns[starts[i] + count] = static_cast<int>(i + offset);
      ++count;
    };
    add(0);
    source(i, [&](Index offset, const auto& /*value*/) {
      if (offset != 0 && offset != last && i + offset >= 0 && i + offset < rows) add(last = offset);
    });
    if (columns == nullptr) starts[i + 1] = count;
  }
};

// Row i holds L from starts[i] up to diagonals[i], and U after that up to ends[i].
struct IluPattern {
  Index *starts, *diagonals, *ends;
  int* columns;
};

template <class Scalar, class Source>
struct FactorWavefront {
  static constexpr const char* name = "factorWavefront";
  Source source;
  Index rows;
  IluPattern lu;
  Scalar *values, *inversePivots;
  double damping;
  const Scalar* shift;  // added to the diagonal; may be null
  const int* wavefront;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const int i = wavefront[item];
    SortedRow<Scalar> row{lu.columns + lu.starts[i], values + lu.starts[i]};
    double norm = 0;
    double cut = 0;
    source(i, [&](Index offset, const Scalar& value) {
      norm += abs1(value);
      if (i + offset >= 0 && i + offset < rows) return row.add(static_cast<int>(i + offset), value);
      cut += abs1(value);
    });
    row.add(i, shift != nullptr ? shift[i] : Scalar{});
    double dropped = 0;
    int k = 0;
    for (; row.columns[k] < i; ++k) dropped += eliminate(row, k);
    Scalar inverse = row.values[k];
    invertPivot(inverse, dampingOf(damping, shift != nullptr, dropped, cut), norm);
    for (int m = 0; m < row.length; ++m) row.values[m] *= inverse;
    inversePivots[i] = inverse;
    lu.diagonals[i] = lu.starts[i] + k;
    lu.ends[i] = lu.starts[i] + row.length;
  }

  // Returns the size of the fill that was dropped.
  KOKKOS_FUNCTION double eliminate(const SortedRow<Scalar>& row, int k) const {
    const int above = row.columns[k];
    const Scalar factor = row.values[k];
    double dropped = 0;
    for (Index m = lu.diagonals[above] + 1; m < lu.ends[above]; ++m) {
      while (k + 1 < row.length && row.columns[k] < lu.columns[m]) ++k;
      if (row.columns[k] == lu.columns[m]) {
        row.values[k] -= factor * values[m];
      } else {
        dropped += abs1(factor) * abs1(values[m]);
      }
    }
    return dropped;
  }
};

// One wavefront's part of z = (D (I + L) (I + U))^-1 x, and of y = z or y += z. The wavefronts go
// forwards with L, and then backwards with U. A thread's vector lanes share a row's entries.
template <class Scalar, bool Lower>
struct SolveWavefront {
  static constexpr const char* name = "solveWavefront";
  IluPattern lu;
  const SingleOf<Scalar>* values;
  const Scalar *inversePivots, *x;
  Scalar *z, *y;
  bool adds;
  const int* wavefront;
  Index size;

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const Index item = Index{team.league_rank()} * team.team_size() + team.team_rank();
    if (item >= size) return;
    const int i = wavefront[item];
    const Index first = Lower ? lu.starts[i] : lu.diagonals[i] + 1;
    const auto length = static_cast<int>((Lower ? lu.diagonals[i] : lu.ends[i]) - first);
    Scalar sum{};
    Kokkos::parallel_reduce(
        Kokkos::ThreadVectorRange(team, length),
        [&](int k, Scalar& part) {
          part += converted<Scalar>(values[first + k]) * z[lu.columns[first + k]];
        },
        sum);
    Kokkos::single(Kokkos::PerThread(team), [&] {
      z[i] = (Lower ? x[i] * inversePivots[i] : z[i]) - sum;
      if (!Lower) y[i] = adds ? y[i] + z[i] : z[i];
    });
  }
};

}  // namespace TwoGrid::detail
