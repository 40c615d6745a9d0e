#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "TwoGrid/bases/Level.hpp"

// One multigrid V-cycle from a zero guess (Trottenberg, Oosterlee and Schuller, Multigrid, 2001),
// whatever made its levels:
//
//   cycle(l, b):  on the coarsest level, return A^-1 b
//                 x = smooth(0)
//                 x += P cycle(l + 1, P^H (b - A x))
//                 return smooth(x)
namespace TwoGrid::detail {

template <class Space>
class VCycle final : public BundledOperator<Space> {
 public:
  using Scalar = typename Space::Scalar;

  // `coarsestSolver` serves the last level. `coarseProducts` grows as the cycle is used.
  VCycle(Space& space, std::vector<Level<Space>> levels,
         std::unique_ptr<Operator<Space>> coarsestSolver, std::int64_t& coarseProducts)
      : BundledOperator<Space>(space),
        levels_(std::move(levels)),
        work_(levels_.size()),
        inOldOrder_(space, levels_.front().permutation),
        coarsestSolver_(std::move(coarsestSolver)),
        coarseProducts_(coarseProducts) {}

  // With this rank's bytes.
  std::vector<LevelSummary> summary() const {
    std::vector<LevelSummary> rows;
    for (std::size_t l = 0; l < levels_.size(); ++l) {
      rows.push_back(levels_[l].summary);
      rows.back().bytes = levels_[l].localBytes() + work_[l].spare.localBytes() +
                          work_[l].coarseB.localBytes() + work_[l].coarseX.localBytes();
    }
    rows.front().bytes += inOldOrder_.localBytes();
    rows.back().bytes += coarsestSolver_->localBytes();
    return rows;
  }

 private:
  void multiplyBundle(const Bundle<Scalar>& b, const Bundle<Scalar>& x) override {
    const std::int64_t before = coarseUses();
    inOldOrder_(
        b, x, [&](const Bundle<Scalar>& from, const Bundle<Scalar>& to) { descend(0, from, to); });
    coarseProducts_ += coarseUses() - before;
  }

  std::int64_t coarseUses() const {
    std::int64_t uses = coarsestSolver_->uses();
    for (std::size_t l = 1; l < levels_.size(); ++l)
      uses += levels_[l].ownA ? levels_[l].ownA->uses() : 0;
    return uses;
  }

  struct WorkVectors {
    Workspace<Space> spare, coarseB, coarseX;
  };

  // Vectors that are smoothed together.
  struct Part {
    Bundle<Scalar> b, x, spare;
  };

  void descend(std::size_t l, const Bundle<Scalar>& b, const Bundle<Scalar>& x) {
    if (l + 1 == levels_.size()) return coarsestSolver_->applyEach(b, x);
    Level<Space>& level = levels_[l];
    const Bundle<Scalar> spare = work_[l].spare(level.A->space(), b.count);
    const Bundle<Scalar> coarseB = work_[l].coarseB(level.P->coarseSpace(), b.count);
    const Bundle<Scalar> coarseX = work_[l].coarseX(level.P->coarseSpace(), b.count);
    const int width = level.smoother->gainsFromBundles() ? b.count : 1;

    std::array<Part, maxBlockSize> parts;
    for (int j = 0; j < b.count; j += width) {
      parts[j] = {b.part(j, width), x.part(j, width), spare.part(j, width)};
      smoothAndRestrict(level, parts[j], coarseB.part(j, width));
    }
    descend(l + 1, coarseB, coarseX);
    // The last is still in cache.
    for (int j = b.count - width; j >= 0; j -= width)
      prolongAndSmooth(level, coarseX.part(j, width), parts[j]);
  }

  static void smoothAndRestrict(Level<Space>& level, Part& part, const Bundle<Scalar>& coarseB) {
    auto& [b, x, spare] = part;
    level.smoother->smoothToResidual(*level.A, b, x, spare);
    for (int j = 0; level.weighted() && j < b.count; ++j)
      level.A->space().addWeighted(spare[j], nullptr, 1, level.weights.data(), spare[j]);
    level.P->restrictToCoarse(spare, coarseB);
  }

  static void prolongAndSmooth(Level<Space>& level, const Bundle<Scalar>& coarseX, Part& part) {
    auto& [b, x, spare] = part;
    Space& space = level.A->space();
    for (int j = 0; level.weighted() && j < b.count; ++j) space.setZero(space.view(spare[j]));
    level.P->addProlonged(coarseX, level.weighted() ? spare : x);
    for (int j = 0; level.weighted() && j < b.count; ++j)
      space.addWeighted(x[j], x[j], 1, level.coupled.data(), spare[j]);
    level.smoother->smooth(b, x, spare, false);
  }

  std::vector<Level<Space>> levels_;
  std::vector<WorkVectors> work_;
  InOldOrder<Space> inOldOrder_;
  std::unique_ptr<Operator<Space>> coarsestSolver_;
  std::int64_t& coarseProducts_;
};

}  // namespace TwoGrid::detail
