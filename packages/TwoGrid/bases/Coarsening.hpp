#pragma once

#include <functional>
#include <optional>

#include "TwoGrid/bases/CoarseProblem.hpp"
#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/bases/LevelStack.hpp"

// The extension point for coarsenings.
namespace TwoGrid::detail {

// The options, with the user's objects; each of those may be null.
template <class MV>
struct CoarseningRequest : CoarseningOptions {
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const OperatorOf<MV>> hierarchy;     // MueLu's
  Teuchos::RCP<const OperatorOf<MV>> coarseMatrix;  // on "Coarse Grid"
  // Collective, and called within any step that a parameter can make long. It throws to halt.
  std::function<void()> checkpoint = [] {};
};

// Both functions are collective.
template <class Scalar, class MV>
class Coarsening : public CoarseningModel {
 public:
  // For the multilevel cycle: calls stack.descend() for each coarse level. The stack is at the
  // finest level, whose matrix has these properties.
  virtual void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                         const CoarseningRequest<MV>& request) const = 0;

  // For the paper's method: the one coarse problem whose eigenvectors are deflated. Nothing if no
  // coarse level can be made. A need not be a stored matrix.
  virtual std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const = 0;
};

// The table is in CoarseningTable.hpp.
template <class Scalar, class MV>
const Table<Coarsening<Scalar, MV>>& coarsenings();

}  // namespace TwoGrid::detail
