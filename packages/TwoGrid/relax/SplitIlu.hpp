#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/kernels/split/SplitIluKernels.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

namespace TwoGrid::detail {

// The ILU of a level that has a split copy. It goes by nodes, shares the copy's pattern and keeps
// its factors in single precision. It has the interface of Ilu.
template <class Scalar, class MV>
class SplitIlu {
 public:
  using InSingle = void;

  SplitIlu(std::shared_ptr<SplitMatrix<Scalar, MV>> A, double damping, const Scalar* shift)
      : A_(std::move(A)), lu_(A_->form()), work_(A_->space().workVectors("sweep", 2)) {
    const Index area = Index{lu_.blockSize} * lu_.blockSize;
    values_ = zeroed<decltype(values_)>("iluValues", A_->blocks() * area * lu_.parts + lu_.overrun);
    inverses_ = uninitialised<decltype(inverses_)>("iluPivots", lu_.nodes * area);
    lu_.values = values_.data();
    lu_.inverses = inverses_.data();
    const auto sorted =
        uninitialised<Kokkos::View<int*, Device>>("rowColumns", lu_.runs * A_->longestRow());
    withBlockSize(lu_.blockSize, [&](auto B) {
      using Factor = FactorSplitIlu<Scalar, B>;
      const auto sums = zeroed<Kokkos::View<typename Factor::Sum*, Device>>("iluRow", lu_.nodes);
      parallelFor<Device>(lu_.runs, Factor{A_->form(), lu_, damping, shift, sums.data(),
                                           A_->longestRow(), sorted.data()});
      Kokkos::fence();
    });
  }

  double bytes() const { return bytesOf(values_, inverses_, work_); }

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) const {
    auto& space = A_->space();
    const Bundle<Scalar> work(work_);
    for (int j = 0; j < x.count; ++j) {
      Scalar* const solved = sum.count > 0 || x[j] == y[j] ? work[1] : y[j];
      A_->sweep(lu_, x[j], solved, work[0], true);
      if (sum.count > 0) {
        space.add(space.view(sum[j]), space.view(sum[j]), 1, space.view(solved));
      } else if (solved != y[j]) {
        space.copy(space.view(y[j]), space.view(solved));
      }
    }
  }

 private:
  using Device = typename MV::device_type;

  std::shared_ptr<SplitMatrix<Scalar, MV>> A_;
  SplitForm<Scalar> lu_;
  Kokkos::View<float*, Device> values_;
  Kokkos::View<Scalar*, Device> inverses_;
  typename Layout<Scalar, MV>::Vectors work_;
};

}  // namespace TwoGrid::detail
