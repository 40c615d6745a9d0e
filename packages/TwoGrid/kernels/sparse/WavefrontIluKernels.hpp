#pragma once

#include <cstring>

#include "TwoGrid/kernels/sparse/IluKernels.hpp"

// The damped ILU(0) of IluKernels.hpp for a GPU, with its rows taken as Wavefronts.hpp describes.
// The factors are those of one thread in the natural order. Multicolour orders would wait less, but
// with them the cycle does not converge on short waves.
//
// As in StencilIluKernels.hpp, A ~ D (I + L) (I + U), so that L and U have no units and can be
// rounded to single precision.
namespace TwoGrid::detail {

// The wavefronts are found from the pattern, so all rows are copied before any is factored.
template <class Scalar, class Source>
struct CopyIluRows : IluSteps<Scalar> {
  static constexpr const char* name = "copyIluRows";
  using IluSteps<Scalar>::lu;
  Source source;
  RowNorms* norms;

  KOKKOS_FUNCTION void operator()(Index i) const {
    norms[i] = this->copyRow(source, i, 0, lu.rows);
    Index diagonal = lu.starts[i];
    while (lu.columns[diagonal] < i) ++diagonal;
    lu.diagonals[i] = diagonal;
  }
};

// Work for InWavefronts, on the lower triangle's. It factors in place.
template <class Scalar>
struct FactorRow : IluSteps<Scalar> {
  static constexpr const char* name = "factorRow";
  using IluSteps<Scalar>::lu;
  Scalar* inversePivots;
  const RowNorms* norms;
  volatile Word* finished;  // erased

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team, int i, int /*copy*/) const {
    const Index first = lu.starts[i];
    const Index diagonal = lu.diagonals[i];
    const Index end = lu.ends[i];
    // Each lane then sees what the others have written.
    const auto joinLanes = [&] { Kokkos::single(Kokkos::PerThread(team), [] {}); };
    double dropped = 0;
    for (Index k = first; k < diagonal; ++k) {
      dropped += eliminate(team, k, end);
      joinLanes();
    }
    const Scalar inverse = this->inversePivot(i, dropped, norms[i]);
    joinLanes();
    Kokkos::parallel_for(Kokkos::ThreadVectorRange(team, static_cast<int>(end - first)),
                         [&](int m) { lu.values[first + m] *= inverse; });
    Kokkos::memory_fence();
    joinLanes();
    Kokkos::single(Kokkos::PerThread(team), [&] {
      inversePivots[i] = inverse;
      finished[i] = 0;
    });
  }

  // Entry k of a row that stops at `end`. Returns the size of the fill that was dropped.
  template <class Team>
  KOKKOS_FORCEINLINE_FUNCTION double eliminate(const Team& team, Index k, Index end) const {
    const int above = lu.columns[k];
    const HalfRow upper(lu, false, above);
    while (finished[above] == unwritten) {
    }
    Kokkos::memory_fence();
    const Scalar factor = lu.values[k];
    double dropped = 0;
    Kokkos::parallel_reduce(
        Kokkos::ThreadVectorRange(team, upper.length),
        [&](int m, double& sum) {
          const Scalar value = lu.values[upper[m]];
          const int column = lu.columns[upper[m]];
          const Index place = lastUpTo(lu.columns, column, k, end);
          if (lu.columns[place] == column) {
            lu.values[place] -= factor * value;
          } else {
            sum += abs1(factor) * abs1(value);
          }
        },
        dropped);
    return dropped;
  }
};

// A vector whose entries each say for themselves whether they have been written.
template <class Scalar>
struct AwaitedVector {
  static constexpr int words = sizeof(Scalar) / sizeof(Word);
  static_assert(words > 0);
  volatile Word* first;

  KOKKOS_FORCEINLINE_FUNCTION Scalar await(Index i) const {
    Word bits[words];
    do {
      for (int k = 0; k < words; ++k) bits[k] = first[i * words + k];
    } while (bits[0] == unwritten || bits[words - 1] == unwritten);
    Scalar value;
    memcpy(static_cast<void*>(&value), bits, sizeof(value));
    return value;
  }

  KOKKOS_FORCEINLINE_FUNCTION void write(Index i, const Scalar& value) const {
    Word bits[words];
    memcpy(bits, &value, sizeof(value));
    // Those bits are a NaN, for which another will do.
    for (int k = 0; k < words; ++k) first[i * words + k] = bits[k] - (bits[k] == unwritten ? 1 : 0);
  }
};

// Work for InWavefronts, with a copy for each vector.
//   Lower:      z = (D (I + L))^-1 x
//   otherwise:  y = (I + U)^-1 z,  or that is added to y
template <class Scalar, bool Lower>
struct SubstituteRow {
  static constexpr const char* name = "substituteRow";
  SortedPattern lu;
  const SingleOf<Scalar>* values;
  const Scalar* inversePivots;
  Bundle<Scalar> vectors;  // x or y
  bool adds;
  Index rows;
  Word* work;  // erased; for each vector, z and then (I + U)^-1 z

  template <class Team>
  KOKKOS_FUNCTION void operator()(const Team& team, int i, int j) const {
    using Vector = AwaitedVector<Scalar>;
    const Vector z{work + 2 * rows * Vector::words * j};
    const Vector solved{z.first + (Lower ? 0 : rows * Vector::words)};
    const HalfRow row(lu, Lower, i);
    Scalar& entry = vectors[j][i];
    const Scalar given = Lower ? entry * inversePivots[i] : z.await(i);
    const Scalar before = !Lower && adds ? entry : Scalar{};
    Scalar sum{};
    Kokkos::parallel_reduce(
        Kokkos::ThreadVectorRange(team, row.length),
        [&](int k, Scalar& part) {
          const auto value = converted<Scalar>(values[row[k]]);
          part += value * solved.await(lu.columns[row[k]]);
        },
        sum);
    Kokkos::single(Kokkos::PerThread(team), [&] {
      solved.write(i, given - sum);
      if (!Lower) entry = before + (given - sum);
    });
  }
};

}  // namespace TwoGrid::detail
