#include "TwoGrid/nodes/NodeTable.hpp"

namespace TwoGrid::detail {

#define TWOGRID_INSTANTIATE(Scalar, MV) \
  template std::unique_ptr<Node<Scalar, MV>> makeNode<Scalar, MV>(const Recipe&);
TWOGRID_FOR_EACH_SCALAR(TWOGRID_INSTANTIATE)

const Table<NodeModel>& nodeModels() {
  static const auto models =
      modelsOf<NodeModel>(nodeFactories<double, Tpetra::MultiVector<double>>());
  return models;
}

}  // namespace TwoGrid::detail
