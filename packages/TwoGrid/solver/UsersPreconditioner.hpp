#pragma once

#include <memory>

#include "TwoGrid/solver/Job.hpp"
#include "TwoGrid/tpetra/TpetraOperator.hpp"

namespace TwoGrid::detail {

// With M = M_right M_left on the right, the methods search the same space for x as they would with
// one on each side, and the residual that they see is the true one. Null if the problem has none.
template <class Scalar, class MV>
std::unique_ptr<TpetraOperator<Scalar, MV>> usersPreconditioner(const Task<MV>& task,
                                                                Layout<Scalar, MV>& layout) {
  typename TpetraOperator<Scalar, MV>::Factors factors;
  if (!task.leftPreconditioner.is_null()) factors.push_back(task.leftPreconditioner);
  if (!task.rightPreconditioner.is_null()) factors.push_back(task.rightPreconditioner);
  if (factors.empty()) return nullptr;
  return std::make_unique<TpetraOperator<Scalar, MV>>(layout, factors);
}

// Whether M (i v) = i M v, which a real preconditioner of the interleaved form need not obey.
template <class Space>
bool isComplexLinear(Operator<Space>& M) {
  Space& space = M.space();
  const auto work = space.zeros("probe", 3);
  const auto v = column(work, 0);
  const Complex i(0, 1);
  space.setRandom(v, 0);
  M.apply(v, column(work, 1));
  space.scale(v, i, v);
  M.apply(v, column(work, 2));
  const double error = space.addWithNorm(v, column(work, 2), -i, column(work, 1));
  // A NaN is for the solve to report.
  return !(error > std::sqrt(epsilon) * space.norm(column(work, 1)));
}

}  // namespace TwoGrid::detail
