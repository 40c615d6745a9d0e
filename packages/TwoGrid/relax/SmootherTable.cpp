#include "TwoGrid/relax/SmootherTable.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) \
  template const Table<SmootherFactory<Scalar, MV>>& smoothers<Scalar, MV>();
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

const Table<SmootherModel>& smootherModels() {
  static const auto models =
      modelsOf<SmootherModel>(smoothers<double, Tpetra::MultiVector<double>>());
  return models;
}

}  // namespace TwoGrid::detail
