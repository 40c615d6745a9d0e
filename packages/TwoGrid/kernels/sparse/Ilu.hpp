#pragma once

#include <algorithm>

#include "TwoGrid/kernels/sparse/IluKernels.hpp"

// A damped ILU(0) factorisation that owns its storage. IluKernels.hpp gives the algorithm.
namespace TwoGrid::detail {

template <class Scalar, class Device>
class Ilu {
 public:
  using InSingle = void;

  template <class Rows>
  Ilu(const Rows& rows, Index n, double damping, const Scalar* shift = nullptr)
      : starts_(zeroed<Indices>("iluStarts", n + 1)),
        bounds_(uninitialised<Indices>("iluBounds", 2 * n)) {
    parallelFor<Device>(n, ReserveIluRows<Rows>{rows, starts_.data()});
    const Index entries = accumulate(starts_);
    columns_ = uninitialised<decltype(columns_)>("iluColumns", entries);
    values_ = uninitialised<Values>("iluValues", entries);
    lu_ = {starts_.data(),    bounds_.data(), bounds_.data() + n,
           columns_.data(),   values_.data(), n,
           iluRuns<Device>(n)};
    const auto slots = zeroed<Indices>("iluSlots", n);
    parallelFor<Device>(lu_.runs, FactorIlu<Scalar, Rows>{rows, lu_, slots.data(), damping, shift});
    Kokkos::fence();
  }

  double bytes() const { return bytesOf(starts_, bounds_, columns_, values_, work_); }

  // As SolveIlu, for any number of vectors.
  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    const Index end = paddedRows(lu_.rows);
    if (x.count == 1)
      return parallelFor<Device>(lu_.runs,
                                 SolveIlu<Scalar, Single<Scalar>, 1>{lu_, x, y, sum, y[0], end});
    using Lanes = LanesOf<Scalar, Device>;
    using Together = SolveIlu<Scalar, Lanes, std::max(4 / Lanes::width, 1)>;
    if (work_.size() == 0) work_ = uninitialised<Values>("iluWork", lu_.rows * Together::width);
    for (int j = 0; j < x.count; j += Together::width) {
      parallelFor<Device>(lu_.runs,
                          Together{lu_, x.part(j, Together::width), y.part(j, Together::width),
                                   sum.part(j, Together::width), work_.data(), end});
    }
  }

 private:
  using Indices = Kokkos::View<Index*, Device>;
  using Values = Kokkos::View<Scalar*, Device>;

  Indices starts_, bounds_;
  Kokkos::View<int*, Device> columns_;
  Values values_;
  mutable Values work_;
  IluFactors<Scalar> lu_{};
};

}  // namespace TwoGrid::detail
