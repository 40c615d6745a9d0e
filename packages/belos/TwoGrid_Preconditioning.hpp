#pragma once

#include <memory>
#include <utility>

#include "TwoGrid_Engine.hpp"
#include "TwoGrid_InnerSolve.hpp"
#include "TwoGrid_MatrixOperator.hpp"
#include "TwoGrid_Multigrid.hpp"
#include "TwoGrid_Multilevel.hpp"

namespace TwoGrid::detail {

// The preconditioner that "Preconditioner" names, for one grid, if it is Ifpack2's or MueLu's.
template <class Scalar, class MV>
struct BuiltPreconditioner {
  using Space = typename Layout<Scalar, MV>::Space;
  using TpetraOp = Teuchos::RCP<const OperatorOf<MV>>;

  BuiltPreconditioner() = default;

  // For the shifted Laplacian, `shiftedMatrix` is made from A and `mass` unless it is given.
  BuiltPreconditioner(const Settings& s, Layout<Scalar, MV>& layout, const TpetraOp& A,
                      const Teuchos::RCP<const MV>& nearNull, const TpetraOp& mass,
                      TpetraOp shiftedMatrix)
      : shifted(std::move(shiftedMatrix)) {
    using Tools = Multigrid<MV>;
    const Blocking blocking = blockingOf(s);
    TpetraOp op;
    switch (s.preconditioner) {
      case Preconditioner::Jacobi:
        op = Tools::jacobi(A, blocking, s.ifpack2);
        break;
      case Preconditioner::Ilu:
        op = Tools::ilu(A, s.iluShift, blocking, s.ifpack2);
        break;
      case Preconditioner::MueLu:
        op = hierarchy = Tools::hierarchy(A, blocking, nearNull, true, s.mueLu);
        break;
      case Preconditioner::ShiftedLaplacian:
        if (shifted.is_null()) {
          shifted = Tools::shifted(A, mass, {s.realShift, s.imaginaryShift}, blocking);
        }
        op = Tools::hierarchy(shifted, blocking, nearNull, true, s.mueLu);
        break;
      default:
        return;
    }
    M = std::make_unique<TpetraOperator<Scalar, MV>>(
        layout, typename TpetraOperator<Scalar, MV>::Factors{op});
    varies = s.preconditioner == Preconditioner::ShiftedLaplacian && s.shiftedTolerance > 0;
    if (!varies) return;
    auto S = std::make_unique<MatrixOperator<Scalar, MV>>(layout, shifted);
    S->update();
    M = std::make_unique<InnerSolve<Space>>(std::move(S), std::move(M), s.shiftedTolerance);
  }

  static Blocking blockingOf(const Settings& s) {
    const bool pairs = Layout<Scalar, MV>::entriesPerRow == 2;
    return {s.unknownsPerNode, pairs};
  }

  std::unique_ptr<Operator<Space>> M;  // null for none
  TpetraOp hierarchy;                  // of A itself, if that is what M is
  TpetraOp shifted;
  bool varies = false;
};

// With M = M_right M_left on the right, the methods search the same space for x as they would with
// one on each side, and the residual that they see is the true one. Null if the problem has none.
template <class Scalar, class MV>
std::unique_ptr<TpetraOperator<Scalar, MV>> usersPreconditioner(const Job<MV>& job,
                                                                Layout<Scalar, MV>& layout) {
  typename TpetraOperator<Scalar, MV>::Factors factors;
  for (const auto& M : {job.leftPreconditioner, job.rightPreconditioner}) {
    if (!M.is_null()) factors.push_back(M);
  }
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
  const double error = space.addAndMeasure(v, column(work, 2), -i, column(work, 1));
  // A NaN is for the solve to report.
  return !(error > std::sqrt(epsilon) * space.norm(column(work, 1)));
}

}  // namespace TwoGrid::detail
