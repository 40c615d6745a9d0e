#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "TwoGrid/linalg/InOtherPrecision.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/recipe/Inverse.hpp"
#include "TwoGrid/system/System.hpp"

// One level of a multigrid V-cycle from a zero guess (Trottenberg, Oosterlee and Schuller,
// Multigrid, 2001). The coarse solver C is the next level's cycle, or any other inverse:
//
//   x = smooth(0)
//   x += P C P^H (b - A x)
//   x = smooth(x)
namespace TwoGrid::detail {

template <class Space>
class VCycle final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;
  using Single = typename Space::InSingle;

  struct Parts {
    Permutation<typename Space::Device> order;  // of A, the smoother and P's rows
    std::shared_ptr<Operator<Space>> A;
    std::unique_ptr<Inverse<Space>> smoother;
    std::shared_ptr<Interpolator<Space>> P;
    // If not empty, the coarse matrix is the Galerkin product of diag(weights) A diag(coupled).
    typename Space::Vectors weights, coupled;
    Level<Space> below;
    std::shared_ptr<Inverse<Space>> coarse;
  };

  explicit VCycle(Parts parts)
      : Inverse<Space>(parts.A->space()),
        parts_(std::move(parts)),
        inOldOrder_(this->space(), parts_.order) {}

  bool isLinear() const override {
    return parts_.smoother->isLinear() && parts_.coarse->isLinear();
  }

  // Returns the one that it had. The level's A must be ready for what the new one asks of it.
  std::unique_ptr<Inverse<Space>> exchangeSmoother(std::unique_ptr<Inverse<Space>> smoother) {
    return std::exchange(parts_.smoother, std::move(smoother));
  }

  // The coarsest solver keeps its own precision.
  std::unique_ptr<Inverse<Single>> rounded(
      [[maybe_unused]] const std::shared_ptr<Operator<Single>>& A) override {
    if constexpr (!hasSingleForm<typename Space::Scalar>) {
      return nullptr;
    } else {
      typename VCycle<Single>::Parts single;
      single.A = A;
      single.P = parts_.order.given ? nullptr : parts_.P->inSingle();
      if (single.P) single.smoother = parts_.smoother->rounded(A);
      if (!single.smoother) return nullptr;
      single.below = {nullptr, parts_.below.entries, parts_.below.singlePrecision};
      if (dynamic_cast<VCycle*>(parts_.coarse.get()) == nullptr) {
        single.coarse = widenedCoarsest();
      } else if ((single.below.A = parts_.below.A->inSingle())) {
        single.below.A->countUsesAs(*parts_.below.A);
        single.below.singlePrecision = true;
        single.coarse = parts_.coarse->rounded(single.below.A);
      }
      if (!single.coarse) return nullptr;
      single.weights = inOtherPrecision<typename Single::Vectors>(parts_.weights);
      single.coupled = inOtherPrecision<typename Single::Vectors>(parts_.coupled);
      return std::make_unique<VCycle<Single>>(std::move(single));
    }
  }

  void describe(LevelTable& levels) const override {
    const LevelSummary smoother = inOneRow(*parts_.smoother);
    LevelSummary& here = levels.back();
    here.smoother = smoother.smoother;
    // The residual takes one more product.
    if (parts_.smoother->work() > 0) {
      here.work = (parts_.smoother->work() + 1) * static_cast<double>(here.entries) /
                  static_cast<double>(std::max<std::int64_t>(levels.front().entries, 1));
    }
    here.bytes += smoother.bytes + parts_.P->localBytes() + spare_.localBytes() +
                  coarseB_.localBytes() + coarseX_.localBytes() + inOldOrder_.localBytes() +
                  bytesOf(parts_.weights, parts_.coupled, parts_.order.order, parts_.order.places) +
                  (parts_.order.given ? parts_.A->localBytes() : 0);
    const Level<Space>& below = parts_.below;
    levels.push_back({parts_.coarse->space().dimension(), static_cast<std::int64_t>(below.entries),
                      "", "", below.singlePrecision ? "single" : "double",
                      below.A ? below.A->localBytes() : 0});
    parts_.coarse->describe(levels);
  }

 private:
  // Vectors that are smoothed together.
  struct Batch {
    Columns b, x, spare;
  };

  std::unique_ptr<Inverse<Single>> widenedCoarsest() const {
    const auto widened = std::make_shared<InOtherPrecision<Single, Space>>(
        parts_.coarse->space().inSingle(), parts_.coarse);
    return asInverse<Single>(
        widened, [widened, A = parts_.below.A, coarse = parts_.coarse](LevelTable& levels) {
          levels.back().bytes += widened->localBytes() + (A ? A->localBytes() : 0);
          coarse->describe(levels);
        });
  }

  void multiplyBundle(const Columns& b, const Columns& x) override {
    inOldOrder_(b, x, [&](const Columns& from, const Columns& to) { run(from, to); });
  }

  void run(const Columns& b, const Columns& x) {
    const Columns spare = spare_(this->space(), b.count);
    const Columns coarseB = coarseB_(parts_.P->coarseSpace(), b.count);
    const Columns coarseX = coarseX_(parts_.P->coarseSpace(), b.count);
    const int width = parts_.smoother->gainsFromBundles() ? b.count : 1;

    std::array<Batch, maxBlockSize> batches;
    for (int j = 0; j < b.count; j += width) {
      batches[j] = {b.part(j, width), x.part(j, width), spare.part(j, width)};
      smoothAndRestrict(batches[j], coarseB.part(j, width));
    }
    parts_.coarse->applyEach(coarseB, coarseX);
    // The last is still in cache.
    for (int j = b.count - width; j >= 0; j -= width)
      prolongAndSmooth(coarseX.part(j, width), batches[j]);
  }

  bool weighted() const { return columnCount(parts_.weights) > 0; }

  void smoothAndRestrict(Batch& batch, const Columns& coarseB) {
    auto& [b, x, spare] = batch;
    parts_.smoother->improveToResidual(*parts_.A, b, x, spare);
    for (int j = 0; weighted() && j < b.count; ++j)
      this->space().addWeighted(spare[j], nullptr, 1, parts_.weights.data(), spare[j]);
    parts_.P->restrictToCoarse(spare, coarseB);
  }

  void prolongAndSmooth(const Columns& coarseX, Batch& batch) {
    auto& [b, x, spare] = batch;
    Space& space = this->space();
    for (int j = 0; weighted() && j < b.count; ++j) space.setZero(space.view(spare[j]));
    parts_.P->addProlonged(coarseX, weighted() ? spare : x);
    for (int j = 0; weighted() && j < b.count; ++j)
      space.addWeighted(x[j], x[j], 1, parts_.coupled.data(), spare[j]);
    parts_.smoother->improve(*parts_.A, b, x, spare, false);
  }

  Parts parts_;
  InOldOrder<Space> inOldOrder_;
  Workspace<Space> spare_, coarseB_, coarseX_;
};

}  // namespace TwoGrid::detail
