#include "TwoGrid/bases/CoarseningTable.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) \
  template const Table<Coarsening<Scalar, MV>>& coarsenings<Scalar, MV>();
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

const Table<CoarseningModel>& coarseningModels() {
  static const auto models =
      modelsOf<CoarseningModel>(coarsenings<double, Tpetra::MultiVector<double>>());
  return models;
}

}  // namespace TwoGrid::detail
