#pragma once

#include <memory>

#include "TwoGrid/frontends/TwoWayState.hpp"
#include "TwoGrid_Configurable.hpp"

namespace TwoGrid {

template <class MV>
class Configurable<MV>::State : public detail::TwoWayState<MV> {};

template <class MV>
Configurable<MV>::Configurable()
    : state_(std::make_shared<State>()), result_(detail::nothingSolved()) {}

template <class MV>
void Configurable<MV>::setCoarseProblem(const Operator& matrix, const Operator& prolongator) {
  detail::UserObjects<MV>& objects = state_->changeObjects();
  objects.coarseMatrix = matrix;
  objects.prolongator = prolongator;
}

template <class MV>
void Configurable<MV>::setHierarchy(const Operator& hierarchy) {
  state_->changeObjects().hierarchy = hierarchy;
}

template <class MV>
void Configurable<MV>::setNearNullSpace(const Teuchos::RCP<const MV>& vectors) {
  state_->changeObjects().nearNull = vectors;
}

template <class MV>
void Configurable<MV>::setCoordinates(const Teuchos::RCP<const CoordinatesOf<MV>>& coordinates) {
  state_->setCoordinates(coordinates);
}

template <class MV>
void Configurable<MV>::setFields(const Teuchos::ArrayView<const int>& fields) {
  state_->setFields(std::vector<int>(fields.begin(), fields.end()));
}

template <class MV>
void Configurable<MV>::setDiscreteGradient(const Operator& G) {
  state_->setGradient(G);
}

template <class MV>
void Configurable<MV>::setMassMatrix(const Operator& K) {
  state_->changePreconditionerObjects().mass = K;
}

template <class MV>
void Configurable<MV>::setShiftedMatrix(const Operator& shifted) {
  state_->changePreconditionerObjects().shifted = shifted;
}

template <class MV>
Teuchos::RCP<DeflationSpace<MV>> Configurable<MV>::getDeflationSpace() const {
  return state_->space();
}

template <class MV>
void Configurable<MV>::setDeflationSpace(const Teuchos::RCP<DeflationSpace<MV>>& space) {
  state_->setSpace(space);
}

}  // namespace TwoGrid
