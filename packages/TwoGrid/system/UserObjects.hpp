#pragma once

#include <memory>

#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/system/FieldLabels.hpp"

namespace TwoGrid::detail {

template <class MV>
class EdgeMesh;

// Which of the UserObjects that shape a coarse level there are.
struct CoarseInputs {
  bool matrix = false;
  bool prolongator = false;
  bool hierarchy = false;
  bool coordinates = false;
  bool nearNull = false;
  bool fields = false;
  bool edges = false;

  bool operator==(const CoarseInputs& other) const {
    return matrix == other.matrix && prolongator == other.prolongator &&
           hierarchy == other.hierarchy && coordinates == other.coordinates &&
           nearNull == other.nearNull && fields == other.fields && edges == other.edges;
  }
};

// What the user has handed over besides the problem and parameters; each may be null.
template <class MV>
struct UserObjects {
  Teuchos::RCP<const OperatorOf<MV>> coarseMatrix, prolongator, hierarchy, mass, shifted;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
  std::shared_ptr<const FieldLabels> fields;
  std::shared_ptr<const EdgeMesh<MV>> edges;  // with the coordinates of their nodes
  int moves = 0;  // how often the coordinates have changed, each time by a little

  CoarseInputs given() const {
    return {!coarseMatrix.is_null(), !prolongator.is_null(), !hierarchy.is_null(),
            !coordinates.is_null(),  !nearNull.is_null(),    fields != nullptr,
            edges != nullptr};
  }
};

}  // namespace TwoGrid::detail
