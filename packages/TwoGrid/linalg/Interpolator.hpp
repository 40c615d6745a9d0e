#pragma once

#include <memory>

#include "TwoGrid/kernels/Block.hpp"

// The interface for transfers between a fine and a coarse level.
namespace TwoGrid::detail {

// A prolongation P, between the solvers' own vectors.
template <class Space>
class Interpolator {
 public:
  using Vectors = Bundle<typename Space::Scalar>;

  Interpolator() = default;
  Interpolator(const Interpolator&) = delete;
  Interpolator& operator=(const Interpolator&) = delete;
  virtual ~Interpolator() = default;

  virtual Space& coarseSpace() = 0;

  // As Operator::inSingle().
  virtual std::unique_ptr<Interpolator<typename Space::InSingle>> inSingle() { return nullptr; }

  // The bytes of the large arrays that it keeps alive on this rank.
  virtual double localBytes() const = 0;
  // fine += P coarse
  virtual void addProlonged(const Vectors& coarse, const Vectors& fine) = 0;
  // coarse = P^H fine; its padding may be left as it is.
  virtual void restrictToCoarse(const Vectors& fine, const Vectors& coarse) = 0;
};

}  // namespace TwoGrid::detail
