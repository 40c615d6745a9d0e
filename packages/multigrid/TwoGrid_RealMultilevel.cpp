#include "TwoGrid_MultilevelImpl.hpp"

namespace TwoGrid::detail {

template struct OwnPreconditioners<double, Tpetra::MultiVector<double>>;

}  // namespace TwoGrid::detail
