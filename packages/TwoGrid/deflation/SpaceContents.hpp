#pragma once

#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid_DeflationSpace.hpp"

namespace TwoGrid {

// What a space that is not empty holds, whichever scalar it computes with.
template <class MV>
class DeflationSpace<MV>::Contents {
 public:
  Contents() = default;
  Contents(const Contents&) = delete;
  Contents& operator=(const Contents&) = delete;
  virtual ~Contents() = default;

  // The space's pointer to its contents.
  template <class Space>
  static auto& of(Space& space) {
    return space.contents_;
  }

  // Refuses an empty space.
  static Contents& ofFilled(const DeflationSpace& space) {
    if (space.empty()) {
      detail::refuse(
          "the deflation space is empty: solve with it first, or construct it from vectors");
    }
    return *space.contents_;
  }

  virtual int size() const = 0;
  virtual double localBytes() const = 0;
  virtual const detail::MapOf<MV>& map() const = 0;
  virtual Teuchos::RCP<MV> vectors() const = 0;
  virtual void refresh(const Operator& A) = 0;
  virtual void project(const MV& r, MV& x) = 0;
  virtual std::vector<RitzPair> ritzPairs(const Operator& A) const = 0;
};

namespace detail {
template <class MV>
using SpaceContents = typename DeflationSpace<MV>::Contents;
}  // namespace detail

}  // namespace TwoGrid
