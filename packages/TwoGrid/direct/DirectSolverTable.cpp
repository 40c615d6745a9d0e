#include "TwoGrid/direct/DirectSolverTable.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) \
  template const Table<DirectSolver<Scalar, MV>>& directSolvers<Scalar, MV>();
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

#define TWOGRID_INSTANTIATE_KLU2(MV)                                           \
  template bool isCheapForKlu2<MV>(const Teuchos::RCP<const OperatorOf<MV>>&); \
  template Teuchos::RCP<const Factors<MV>> factorByKlu2<MV>(const CrsMatrixOf<MV>&);
TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_INSTANTIATE_KLU2)

const Table<DirectSolverModel>& directSolverModels() {
  static const auto models =
      modelsOf<DirectSolverModel>(directSolvers<double, Tpetra::MultiVector<double>>());
  return models;
}

}  // namespace TwoGrid::detail
