#pragma once

#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/kernels/sparse/WavefrontIluKernels.hpp"

// A damped ILU(0) by wavefronts that owns its storage. WavefrontIluKernels.hpp gives the algorithm.
namespace TwoGrid::detail {

// It has StencilIlu's interface.
template <class Scalar, class Device>
class WavefrontIlu {
 public:
  using InSingle = WavefrontIlu<SingleOf<Scalar>, Device>;

  template <class Source>
  WavefrontIlu(const Source& source, Index n, double damping, const Scalar* shift)
      : starts_(zeroed<Array<Index>>("iluStarts", n + 1)),
        bounds_(uninitialised<Array<Index>>("iluBounds", 2 * n)),
        inversePivots_(uninitialised<Array<Scalar>>("iluPivots", n)) {
    parallelFor<Device>(n, CountOwnedColumns<Source>{source, n, starts_.data()});
    columns_ = uninitialised<Array<int>>("iluColumns", accumulate(starts_));
    const auto values = zeroed<Array<Scalar>>("iluValues", columns_.size());
    const auto norms = uninitialised<Array<RowNorms>>("rowNorms", n);
    parallelFor<Device>(n, CopyOwnedColumns<Scalar, Source>{source, n, shift, pattern(),
                                                            values.data(), norms.data()});
    forwards_ = {pattern(), true, n, lanes()};
    backwards_ = {pattern(), false, n, lanes()};

    // A row takes long to factor, and can do most of that well before its turn.
    constexpr int frontsAtOnce = 64;
    Word* const work = erased(1 + n);
    forwards_.run(FactorRow<Scalar>{pattern(), values.data(), inversePivots_.data(), norms.data(),
                                    damping, shift != nullptr, work + 1},
                  1, frontsAtOnce, work);
    values_ = inOtherPrecision<decltype(values_)>(values);
    Kokkos::fence();
  }

  template <class Other>
  explicit WavefrontIlu(const WavefrontIlu<Other, Device>& other)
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

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    constexpr int frontsAtOnce = 6;
    const bool adds = sum.count > 0;
    const Bundle<Scalar>& to = adds ? sum : y;
    const Index n = rows();
    Word* const work = erased(2 + 2 * n * x.count * AwaitedVector<Scalar>::words);
    forwards_.run(SubstituteRow<Scalar, true>{pattern(), values_.data(), inversePivots_.data(), x,
                                              adds, n, work + 2},
                  x.count, frontsAtOnce, work);
    backwards_.run(SubstituteRow<Scalar, false>{pattern(), values_.data(), inversePivots_.data(),
                                                to, adds, n, work + 2},
                   x.count, frontsAtOnce, work + 1);
    for (int j = 0; j < x.count; ++j)
      parallelFor<Device>(paddedRows(n) - n, Clear<Scalar>{to[j] + n});
  }

 private:
  template <class, class>
  friend class WavefrontIlu;
  template <class Value>
  using Array = Kokkos::View<Value*, Device>;

  Index rows() const { return rowCount(inversePivots_); }

  SortedPattern pattern() const {
    return {starts_.data(), bounds_.data(), bounds_.data() + rows(), columns_.data()};
  }

  // One for each entry on a side of the diagonal, up to a warp.
  int lanes() const {
    constexpr int warp = 32;
    int count = 1;
    while (!runsOnHost<Device> && count < warp && (2 * count + 1) * rows() < rowCount(columns_))
      count *= 2;
    return count;
  }

  Word* erased(Index words) const {
    if (rowCount(work_) < words) work_ = uninitialised<Array<Word>>("iluWork", words);
    parallelFor<Device>(words, Erase{work_.data()});
    return work_.data();
  }

  Array<Index> starts_, bounds_;
  Array<int> columns_;
  Array<SingleOf<Scalar>> values_;
  Array<Scalar> inversePivots_;
  Wavefronts<Device> forwards_, backwards_;
  mutable Array<Word> work_;
};

}  // namespace TwoGrid::detail
