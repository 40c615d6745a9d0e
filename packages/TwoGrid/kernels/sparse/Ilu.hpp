#pragma once

#include <algorithm>
#include <type_traits>

#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/kernels/sparse/WavefrontIluKernels.hpp"

// A damped ILU(0) factorisation in compressed rows that owns its storage.
namespace TwoGrid::detail {

// How the rows are shared among threads.
enum class IluSchedule {
  Runs,        // for a CPU, with factors in double precision: see IluKernels.hpp
  Wavefronts,  // for a GPU, with L and U in single precision: see WavefrontIluKernels.hpp
};

// It has StencilIlu's interface.
template <class Scalar, class Device, IluSchedule Schedule>
class Ilu {
  static constexpr bool byRuns = Schedule == IluSchedule::Runs;

 public:
  using InSingle = std::conditional_t<byRuns, void, Ilu<SingleOf<Scalar>, Device, Schedule>>;

  template <class Source>
  Ilu(const Source& source, Index n, double damping, const Scalar* shift)
      : starts_(zeroed<Array<Index>>("iluStarts", n + 1)),
        bounds_(uninitialised<Array<Index>>("iluBounds", 2 * n)) {
    parallelFor<Device>(n, ReserveIluRows<Source>{source, n, starts_.data()});
    columns_ = uninitialised<Array<int>>("iluColumns", accumulate(starts_));
    if constexpr (byRuns) {
      values_ = uninitialised<Array<Scalar>>("iluValues", columns_.size());
      factorByRuns(source, {factors(values_), damping, shift});
    } else {
      const auto exact = zeroed<Array<Scalar>>("iluValues", columns_.size());
      factorByWavefronts(source, {factors(exact), damping, shift});
      values_ = inOtherPrecision<decltype(values_)>(exact);
      Kokkos::fence();
    }
  }

  // For vectors in another precision. It shares L and U.
  template <class Other>
  explicit Ilu(const Ilu<Other, Device, Schedule>& other)
      : starts_(other.starts_),
        bounds_(other.bounds_),
        columns_(other.columns_),
        values_(other.values_),
        inversePivots_(inOtherPrecision<Array<Scalar>>(other.inversePivots_)),
        forwards_(other.forwards_),
        backwards_(other.backwards_) {}

  int wavefronts() const { return forwards_.count(); }

  double bytes() const {
    return bytesOf(starts_, bounds_, columns_, values_, inversePivots_, work_) + forwards_.bytes() +
           backwards_.bytes();
  }

  // As SolveIlu, for any number of vectors.
  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    if constexpr (byRuns) {
      solveByRuns(x, y, sum);
    } else {
      solveByWavefronts(x, sum.count > 0 ? sum : y, sum.count > 0);
    }
  }

 private:
  template <class, class, IluSchedule>
  friend class Ilu;
  template <class Value>
  using Array = Kokkos::View<Value*, Device>;

  Index rows() const { return rowCount(starts_) - 1; }

  SortedPattern pattern() const {
    return {starts_.data(), bounds_.data(), bounds_.data() + rows(), columns_.data()};
  }

  IluFactors<Scalar> factors(const Array<Scalar>& values) const {
    return {pattern(), values.data(), rows(), iluRuns<Device>(rows())};
  }

  template <class Source>
  void factorByRuns(const Source& source, const IluSteps<Scalar>& steps) {
    const auto slots = zeroed<Array<Index>>("iluSlots", rows());
    parallelFor<Device>(steps.lu.runs, FactorIlu<Scalar, Source>{steps, source, slots.data()});
    Kokkos::fence();
  }

  void solveByRuns(const Bundle<Scalar>& x, const Bundle<Scalar>& y,
                   const Bundle<Scalar>& sum) const {
    const IluFactors<Scalar> lu = factors(values_);
    const Index end = paddedRows(lu.rows);
    if (x.count == 1)
      return parallelFor<Device>(lu.runs,
                                 SolveIlu<Scalar, Single<Scalar>, 1>{lu, x, y, sum, y[0], end});
    using Lanes = LanesOf<Scalar, Device>;
    using Together = SolveIlu<Scalar, Lanes, std::max(4 / Lanes::width, 1)>;
    for (int j = 0; j < x.count; j += Together::width) {
      parallelFor<Device>(
          lu.runs, Together{lu, x.part(j, Together::width), y.part(j, Together::width),
                            sum.part(j, Together::width), room(lu.rows * Together::width), end});
    }
  }

  template <class Source>
  void factorByWavefronts(const Source& source, const IluSteps<Scalar>& steps) {
    const Index n = rows();
    const auto norms = uninitialised<Array<RowNorms>>("rowNorms", n);
    parallelFor<Device>(n, CopyIluRows<Scalar, Source>{steps, source, norms.data()});
    forwards_ = {pattern(), true, n, lanes()};
    backwards_ = {pattern(), false, n, lanes()};
    inversePivots_ = uninitialised<Array<Scalar>>("iluPivots", n);

    // A row takes long to factor, and can do most of that well before its turn.
    constexpr int frontsAtOnce = 64;
    Word* const work = erased(1 + n);
    forwards_.run(FactorRow<Scalar>{steps, inversePivots_.data(), norms.data(), work + 1}, 1,
                  frontsAtOnce, bytesOfATriangle(), work);
    Kokkos::fence();
  }

  void solveByWavefronts(const Bundle<Scalar>& x, const Bundle<Scalar>& to, bool adds) const {
    constexpr int frontsAtOnce = 6;
    const Index n = rows();
    Word* const work = erased(2 + 2 * n * x.count * AwaitedVector<Scalar>::words);
    forwards_.run(SubstituteRow<Scalar, true>{pattern(), values_.data(), inversePivots_.data(), x,
                                              adds, n, work + 2},
                  x.count, frontsAtOnce, bytesOfATriangle(), work);
    backwards_.run(SubstituteRow<Scalar, false>{pattern(), values_.data(), inversePivots_.data(),
                                                to, adds, n, work + 2},
                   x.count, frontsAtOnce, bytesOfATriangle(), work + 1);
    for (int j = 0; j < x.count; ++j)
      parallelFor<Device>(paddedRows(n) - n, Clear<Scalar>{to[j] + n});
  }

  // One for each entry on a side of the diagonal.
  int lanes() const {
    return lanesToShare(static_cast<double>(rowCount(columns_)) / static_cast<double>(rows() + 1) -
                        1);
  }

  double bytesOfATriangle() const {
    return Load::ofRows<Scalar>(rows(), 4, bytesOf(starts_, columns_, values_) / 2).bytes;
  }

  auto* room(Index size) const {
    if (rowCount(work_) < size) work_ = uninitialised<decltype(work_)>("iluWork", size);
    return work_.data();
  }

  Word* erased(Index words) const {
    parallelFor<Device>(words, Erase{room(words)});
    return work_.data();
  }

  Array<Index> starts_, bounds_;
  Array<int> columns_;
  Array<std::conditional_t<byRuns, Scalar, SingleOf<Scalar>>> values_;
  mutable Array<std::conditional_t<byRuns, Scalar, Word>> work_;
  // Empty by runs, whose values can hold the pivots in full.
  Array<Scalar> inversePivots_;
  Wavefronts<Device> forwards_, backwards_;
};

}  // namespace TwoGrid::detail
