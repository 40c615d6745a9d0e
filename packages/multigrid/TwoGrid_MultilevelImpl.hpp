#pragma once

#include <memory>

#include "TwoGrid_LevelBuilder.hpp"
#include "TwoGrid_Probing.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
bool OwnPreconditioners<Scalar, MV>::probe(Layout<Scalar, MV>& layout, Matrix& A,
                                           const GridShape& grid, double mostBytes) {
  for (int reach = 1; reach <= 2 && A.stored().is_null(); ++reach) {
    double bytes = static_cast<double>(grid.unknowns()) * grid.components * sizeof(Scalar);
    for (const int size : grid.size) bytes *= size > 1 ? 2 * reach + 1 : 1;
    if (bytes > mostBytes) break;
    A.acceptStandIn(probedMatrix(layout, A, grid, reach));
  }
  return !A.stored().is_null();
}

template <class Scalar, class MV>
Survey OwnPreconditioners<Scalar, MV>::survey(Matrix& A, const std::optional<GridShape>& grid) {
  return surveyOf<Scalar, MV>(*A.stored(), A.space(), &A, grid);
}

template <class Scalar, class MV>
auto OwnPreconditioners<Scalar, MV>::rowScaling(Matrix& A) -> Made {
  return std::make_unique<RowScaling<typename Matrix::Space>>(
      A.space(), RowWeights<Scalar, MV>(*A.stored(), A.space()).weights);
}

template <class Scalar, class MV>
auto OwnPreconditioners<Scalar, MV>::dampedIlu(Matrix& A, double damping) -> Made {
  return std::make_unique<DampedIlu<Scalar, MV>>(A, *A.stored(), damping);
}

template <class Scalar, class MV>
auto OwnPreconditioners<Scalar, MV>::lu(Layout<Scalar, MV>& layout, Matrix& A, const Survey& survey,
                                        bool onGrid, double mostBytes) -> Made {
  Made solver = directSolver(layout, A.stored(), survey, onGrid, mostBytes);
  if (!solver)
    refuse("LU needs global indices without gaps, and factors that fit within \"Memory Limit\"");
  return solver;
}

template <class Scalar, class MV>
auto OwnPreconditioners<Scalar, MV>::multilevel(const SharedLayout& layout, Matrix& A,
                                                const MultilevelRequest<MV>& request,
                                                MultilevelCounts& counts) -> Made {
  return LevelBuilder<Scalar, MV>(layout, A, request).build(counts);
}

}  // namespace TwoGrid::detail
