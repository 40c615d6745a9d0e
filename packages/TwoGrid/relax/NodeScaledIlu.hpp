#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/kernels/sparse/Ilu.hpp"
#include "TwoGrid/kernels/split/NodeScaling.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"

namespace TwoGrid::detail {

// A GPU's form of SplitIlu, for nodes of several unknowns: the ILU of D^-1 A, by wavefronts. It has
// the interface of Ilu.
template <class Scalar, class MV>
class NodeScaledIlu {
 public:
  using InSingle = void;

  NodeScaledIlu(std::shared_ptr<SplitMatrix<Scalar, MV>> A, double damping)
      : A_(std::move(A)),
        ilu_(NodeScaledRows<Scalar>{A_->form()}, A_->space().localRows(), damping, nullptr) {}

  double bytes() const { return ilu_.bytes() + scaled_.localBytes(); }

  void solve(const Bundle<Scalar>& x, const Bundle<Scalar>& y, const Bundle<Scalar>& sum) {
    const Bundle<Scalar> scaled = scaled_(A_->space(), x.count);
    for (int j = 0; j < x.count; ++j)
      parallelFor<Device>(A_->space().localRows(),
                          ScaleByNodes<Scalar>{A_->form(), x[j], scaled[j]});
    ilu_.solve(scaled, y, sum);
  }

 private:
  using Device = typename MV::device_type;

  std::shared_ptr<SplitMatrix<Scalar, MV>> A_;
  Ilu<Scalar, Device, IluSchedule::Wavefronts> ilu_;
  Workspace<typename Layout<Scalar, MV>::Space> scaled_;
};

}  // namespace TwoGrid::detail
