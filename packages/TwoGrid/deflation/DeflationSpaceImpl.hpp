#pragma once

#include <memory>
#include <vector>

#include "TwoGrid/core/HostProgram.hpp"
#include "TwoGrid/deflation/SpaceContentsOf.hpp"

namespace TwoGrid {

namespace detail {

template <class Scalar, class MV>
std::shared_ptr<SpaceContents<MV>> spanOf(const MV& vectors) {
  const FloatingPointGuard guard;
  collectively(*vectors.getMap()->getComm(), reserveBlasBuffer);
  const auto layout = std::make_shared<Layout<Scalar, MV>>(vectors.getMap());
  try {
    return std::make_shared<SpaceContentsOf<Scalar, MV>>(
        layout, orthonormalBasis(layout->space(), layout->read("Z", vectors)));
  } catch (const DenseFailure&) {
    refuse("the vectors of a deflation space must be finite");
  }
}

}  // namespace detail

template <class MV>
DeflationSpace<MV>::DeflationSpace(const MV& vectors, Arithmetic arithmetic)
    : contents_(arithmetic == Arithmetic::Native ? detail::spanOf<detail::NativeScalar<MV>>(vectors)
                                                 : detail::spanOf<detail::Complex>(vectors)) {}

template <class MV>
int DeflationSpace<MV>::size() const {
  return contents_ ? contents_->size() : 0;
}

template <class MV>
Teuchos::RCP<MV> DeflationSpace<MV>::vectors() const {
  return Contents::ofFilled(*this).vectors();
}

template <class MV>
void DeflationSpace<MV>::refresh(const Operator& A) {
  const detail::FloatingPointGuard guard;
  Contents::ofFilled(*this).refresh(A);
}

template <class MV>
void DeflationSpace<MV>::project(const MV& r, MV& x) const {
  const detail::FloatingPointGuard guard;
  Contents::ofFilled(*this).project(r, x);
}

template <class MV>
std::vector<RitzPair> DeflationSpace<MV>::ritzPairs(const Operator& A) const {
  const detail::FloatingPointGuard guard;
  return Contents::ofFilled(*this).ritzPairs(A);
}

}  // namespace TwoGrid
