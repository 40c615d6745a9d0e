#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid_Interpolator.hpp"
#include "TwoGrid_Operator.hpp"

// The multilevel V-cycle, whatever made its levels.
namespace TwoGrid::detail {

template <class Space>
class Smoother {
 public:
  using Vectors = Bundle<typename Space::Scalar>;

  Smoother() = default;
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;
  virtual ~Smoother() = default;

  // Improves x, or sets it. It may swap x and `spare`, but two calls leave them as they were.
  virtual void smooth(const Vectors& b, Vectors& x, Vectors& spare, bool fromZero) = 0;

  virtual bool gainsFromBundles() const = 0;
};

// Any level but the coarsest.
template <class Space>
struct Level {
  std::unique_ptr<Operator<Space>> ownA;  // null on the finest level
  Operator<Space>* A = nullptr;
  std::unique_ptr<Smoother<Space>> smoother;
  std::unique_ptr<Interpolator<Space>> P;
  // If not empty, the level below stands for these weights times A times `coupled`.
  typename Space::Vectors weights, coupled;
  Workspace<Space> spare, coarseB, coarseX;

  bool weighted() const { return columnCount(weights) > 0; }
};

template <class Space>
class VCycle final : public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;

  VCycle(Space& space, std::vector<Level<Space>> levels, std::unique_ptr<Operator<Space>> coarsestA,
         std::unique_ptr<Operator<Space>> coarsestSolver, std::int64_t& coarseProducts)
      : BundledOperator<Space>(space),
        levels_(std::move(levels)),
        coarsestA_(std::move(coarsestA)),
        coarsestSolver_(std::move(coarsestSolver)),
        coarseProducts_(coarseProducts) {}

 private:
  void multiplyBundle(const Bundle<Scalar>& b, const Bundle<Scalar>& x) override {
    const std::int64_t before = coarseUses();
    descend(0, b, x);
    coarseProducts_ += coarseUses() - before;
  }

  std::int64_t coarseUses() const {
    std::int64_t uses = coarsestSolver_->uses();
    for (const Level<Space>& level : levels_) uses += level.ownA ? level.ownA->uses() : 0;
    return uses;
  }

  // Vectors that are smoothed together.
  struct Part {
    Bundle<Scalar> b, x, spare;
  };

  void descend(std::size_t l, const Bundle<Scalar>& b, const Bundle<Scalar>& x) {
    if (l == levels_.size()) return coarsestSolver_->applyEach(b, x);
    Level<Space>& level = levels_[l];
    const Bundle<Scalar> spare = level.spare(level.A->space(), b.count);
    const Bundle<Scalar> coarseB = level.coarseB(level.P->coarseSpace(), b.count);
    const Bundle<Scalar> coarseX = level.coarseX(level.P->coarseSpace(), b.count);
    const int width = level.smoother->gainsFromBundles() ? b.count : 1;

    std::array<Part, mostTogether> parts;
    for (int j = 0; j < b.count; j += width) {
      parts[j] = {b.part(j, width), x.part(j, width), spare.part(j, width)};
      goDown(level, parts[j], coarseB.part(j, width));
    }
    descend(l + 1, coarseB, coarseX);
    // The last is still in cache.
    for (int j = b.count - width; j >= 0; j -= width)
      comeUp(level, coarseX.part(j, width), parts[j]);
  }

  static void goDown(Level<Space>& level, Part& part, const Bundle<Scalar>& coarseB) {
    auto& [b, x, spare] = part;
    level.smoother->smooth(b, x, spare, true);
    level.A->applyEach(x, spare, {b});
    for (int j = 0; level.weighted() && j < b.count; ++j)
      level.A->space().addWeighted(spare[j], nullptr, 1, level.weights.data(), spare[j]);
    level.P->restrictToCoarse(spare, coarseB);
  }

  static void comeUp(Level<Space>& level, const Bundle<Scalar>& coarseX, Part& part) {
    auto& [b, x, spare] = part;
    Space& space = level.A->space();
    for (int j = 0; level.weighted() && j < b.count; ++j) space.setZero(space.view(spare[j]));
    level.P->addProlonged(coarseX, level.weighted() ? spare : x);
    for (int j = 0; level.weighted() && j < b.count; ++j)
      space.addWeighted(x[j], x[j], 1, level.coupled.data(), spare[j]);
    level.smoother->smooth(b, x, spare, false);
  }

  std::vector<Level<Space>> levels_;
  std::unique_ptr<Operator<Space>> coarsestA_;  // null unless the solver needs it
  std::unique_ptr<Operator<Space>> coarsestSolver_;
  std::int64_t& coarseProducts_;
};

}  // namespace TwoGrid::detail
