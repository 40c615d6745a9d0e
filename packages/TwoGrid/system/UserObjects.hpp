#pragma once

#include "TwoGrid/core/Trilinos.hpp"

namespace TwoGrid::detail {

// Which of the UserObjects that shape a coarse level there are.
struct CoarseInputs {
  bool matrix = false;
  bool prolongator = false;
  bool hierarchy = false;
  bool coordinates = false;
  bool nearNull = false;

  bool operator==(const CoarseInputs& other) const {
    return matrix == other.matrix && prolongator == other.prolongator &&
           hierarchy == other.hierarchy && coordinates == other.coordinates &&
           nearNull == other.nearNull;
  }
};

// What the user has handed over besides the problem and parameters; each may be null.
template <class MV>
struct UserObjects {
  Teuchos::RCP<const OperatorOf<MV>> coarseMatrix, prolongator, hierarchy, mass, shifted;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;
  int moves = 0;  // how often the coordinates have changed, each time by a little

  CoarseInputs given() const {
    return {!coarseMatrix.is_null(), !prolongator.is_null(), !hierarchy.is_null(),
            !coordinates.is_null(), !nearNull.is_null()};
  }
};

}  // namespace TwoGrid::detail
