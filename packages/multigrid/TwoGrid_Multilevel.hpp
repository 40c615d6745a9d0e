#pragma once

#include <Teuchos_ParameterList.hpp>

#include <memory>
#include <optional>

#include "TwoGrid_LevelPlan.hpp"
#include "TwoGrid_MatrixOperator.hpp"

// The preconditioners that TwoGrid makes itself. All is collective.
namespace TwoGrid::detail {

enum class LevelSource { Splines, Lattice, Aggregation, Adaptive };

template <class MV>
struct MultilevelRequest {
  LevelSource source = LevelSource::Splines;
  Survey survey;  // on the grid, if there is one
  Grid grid, coarsest;
  int unknownsPerNode = 1;
  Smoothing smoothing;
  bool scaleRows = false;
  double mostBytes = 0;  // for the coarsest level's factors

  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const OperatorOf<MV>> hierarchy;  // the user's own, for aggregation
  Teuchos::ParameterList mueLu;
  int groups = 1;
  int testVectors = 0;
  int relaxationSteps = 0;

  int latticeSize = -1;  // its unknowns; negative for automatic

  bool stencils = true;  // false takes the general path even where dense stencils would serve
};

struct MultilevelCounts {
  std::int64_t coarsestSize = 0;
  std::int64_t coarseProducts = 0;  // grows as the preconditioner is used
};

// Each needs A.stored(), and A must outlive what they return.
template <class Scalar, class MV>
struct OwnPreconditioners {
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using Matrix = MatrixOperator<Scalar, MV>;
  using Made = std::unique_ptr<Operator<typename Layout<Scalar, MV>::Space>>;

  // Tries to give an operator on a grid a stored matrix, and says whether it now has one.
  static bool probe(Layout<Scalar, MV>& layout, Matrix& A, const GridShape& grid, double mostBytes);

  static Survey survey(Matrix& A, const std::optional<GridShape>& grid);

  static Made rowScaling(Matrix& A);
  static Made dampedIlu(Matrix& A, double damping);
  static Made lu(Layout<Scalar, MV>& layout, Matrix& A, const Survey& survey, bool onGrid,
                 double mostBytes);
  static Made multilevel(const SharedLayout& layout, Matrix& A,
                         const MultilevelRequest<MV>& request, MultilevelCounts& counts);
};

}  // namespace TwoGrid::detail
