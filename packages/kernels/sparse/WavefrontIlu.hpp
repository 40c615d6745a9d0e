#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "TwoGrid/kernels/Convert.hpp"
#include "TwoGrid/kernels/sparse/WavefrontIluKernels.hpp"

// A damped ILU(0) by wavefronts that owns its storage. WavefrontIluKernels.hpp gives the algorithm.
namespace TwoGrid::detail {

// The rows of each wavefront, and room for the factors' pattern.
template <class Device>
class Wavefronts {
 public:
  template <class Source>
  Wavefronts(const Source& source, Index n)
      : starts_(zeroed<Indices>("iluStarts", n + 1)),
        bounds_(uninitialised<Indices>("iluBounds", 2 * n)) {
    parallelFor<Device>(n, ListOwnedColumns<Source>{source, n, starts_.data(), nullptr});
    columns_ = uninitialised<Ints>("iluColumns", accumulate(starts_));
    parallelFor<Device>(n, ListOwnedColumns<Source>{source, n, starts_.data(), columns_.data()});

    const std::vector<int> fronts = frontOfEachRow();
    firsts_.resize(n == 0 ? 2 : *std::max_element(fronts.begin(), fronts.end()) + 3);
    for (const int front : fronts) ++firsts_[front + 2];
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
    std::vector<int> order(n);
    for (int i = 0; i < n; ++i) order[firsts_[fronts[i] + 1]++] = i;
    order_ = toDevice<Device>("wavefronts", order);
  }

  int count() const { return static_cast<int>(firsts_.size()) - 2; }
  const int* rowsOf(int front) const { return order_.data() + firsts_[front]; }
  Index sizeOf(int front) const { return firsts_[front + 1] - firsts_[front]; }
  Index rows() const { return rowCount(order_); }
  Index entries() const { return rowCount(columns_); }
  double bytes() const { return bytesOf(order_, starts_, bounds_, columns_); }

  IluPattern pattern() const {
    return {starts_.data(), bounds_.data(), bounds_.data() + rows(), columns_.data()};
  }

 private:
  using Indices = Kokkos::View<Index*, Device>;
  using Ints = Kokkos::View<int*, Device>;

  // By the pattern of A + A^T, so that they serve U too. This is the host's work.
  std::vector<int> frontOfEachRow() const {
    const auto starts = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), starts_);
    const auto columns = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), columns_);
    std::vector<int> fronts(starts.size() - 1);
    for (int i = 0; i < static_cast<int>(fronts.size()); ++i) {
      for (Index k = starts(i); k < starts(i + 1); ++k) {
        if (columns(k) < i) fronts[i] = std::max(fronts[i], fronts[columns(k)] + 1);
      }
      for (Index k = starts(i); k < starts(i + 1); ++k) {
        if (columns(k) > i) fronts[columns(k)] = std::max(fronts[columns(k)], fronts[i] + 1);
      }
    }
    return fronts;
  }

  Indices starts_, bounds_;
  Ints columns_, order_;
  std::vector<int> firsts_;
};

// It has StencilIlu's interface.
template <class Scalar, class Device>
class WavefrontIlu {
 public:
  using InSingle = WavefrontIlu<SingleOf<Scalar>, Device>;

  template <class Source>
  WavefrontIlu(const Source& source, Index n, double damping, const Scalar* shift)
      : fronts_(source, n),
        inversePivots_(uninitialised<Values>("iluPivots", n)),
        work_(uninitialised<Values>("iluWork", n)) {
    const auto values = zeroed<Values>("iluValues", fronts_.entries());
    for (int f = 0; f < fronts_.count(); ++f) {
      parallelFor<Device>(fronts_.sizeOf(f),
                          FactorWavefront<Scalar, Source>{source, n, fronts_.pattern(),
                                                          values.data(), inversePivots_.data(),
                                                          damping, shift, fronts_.rowsOf(f)});
    }
    values_ = inOtherPrecision<decltype(values_)>(values);
    Kokkos::fence();
  }

  template <class Other>
  explicit WavefrontIlu(const WavefrontIlu<Other, Device>& other)
      : fronts_(other.fronts_),
        values_(other.values_),
        inversePivots_(inOtherPrecision<Values>(other.inversePivots_)),
        work_(uninitialised<Values>("iluWork", fronts_.rows())) {}

  int wavefronts() const { return fronts_.count(); }
  double bytes() const { return fronts_.bytes() + bytesOf(values_, inversePivots_, work_); }

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    const bool adds = sum.count > 0;
    const Index n = fronts_.rows();
    for (int j = 0; j < x.count; ++j) {
      Scalar* const to = adds ? sum[j] : y[j];
      for (int f = 0; f < wavefronts(); ++f) substitute<true>(f, x[j], to, adds);
      for (int f = wavefronts() - 1; f >= 0; --f) substitute<false>(f, x[j], to, adds);
      parallelFor<Device>(paddedRows(n) - n, Clear<Scalar>{to + n});
    }
  }

 private:
  template <class, class>
  friend class WavefrontIlu;
  using Values = Kokkos::View<Scalar*, Device>;

  template <bool Lower>
  void substitute(int front, const Scalar* x, Scalar* y, bool adds) const {
    constexpr int warp = 32;
    int lanes = 1;
    while (!runsOnHost<Device> && lanes < warp && 4 * lanes * fronts_.rows() < fronts_.entries())
      lanes *= 2;
    const int threads = runsOnHost<Device> ? 1 : 4 * warp / lanes;
    const Index size = fronts_.sizeOf(front);
    using Kernel = SolveWavefront<Scalar, Lower>;
    Kokkos::parallel_for(labelOf<Kernel>(),
                         Kokkos::TeamPolicy<typename Device::execution_space>(
                             static_cast<int>((size + threads - 1) / threads), threads, lanes),
                         Kernel{fronts_.pattern(), values_.data(), inversePivots_.data(), x,
                                work_.data(), y, adds, fronts_.rowsOf(front), size});
  }

  Wavefronts<Device> fronts_;
  Kokkos::View<SingleOf<Scalar>*, Device> values_;
  Values inversePivots_, work_;
};

}  // namespace TwoGrid::detail
