#include "TwoGrid/direct/DirectSolverTable.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) \
  template const Table<DirectSolver<Scalar, MV>>& directSolvers<Scalar, MV>();
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

const Table<DirectSolverModel>& directSolverModels() {
  static const auto models =
      modelsOf<DirectSolverModel>(directSolvers<double, Tpetra::MultiVector<double>>());
  return models;
}

}  // namespace TwoGrid::detail
