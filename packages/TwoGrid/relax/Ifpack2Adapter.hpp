#pragma once

#include <Teuchos_ParameterList.hpp>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/tpetra/Blocking.hpp"

// What TwoGrid asks of Ifpack2, whose headers only the implementation includes.
namespace TwoGrid::detail {

template <class MV>
struct Ifpack2Adapter {
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // Both are collective. `options` are Ifpack2's own, and override ours.
  static Operator jacobi(const Operator& A, Blocking blocking,
                         const Teuchos::ParameterList& options);
  static Operator ilu(const Operator& A, double diagonalShift, Blocking blocking,
                      const Teuchos::ParameterList& options);

  // Of the factors or the diagonal in what those return.
  static double localBytes(const OperatorOf<MV>& M);
};

}  // namespace TwoGrid::detail
