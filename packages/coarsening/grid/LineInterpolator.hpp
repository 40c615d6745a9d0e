#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/coarsening/grid/LineMap.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/linalg/grid/BoxExchange.hpp"

namespace TwoGrid::detail {

// A prolongation between grids that stores only its one-dimensional factors. Each rank works on the
// box around its fine unknowns, so only coarse values are communicated.
template <class Scalar, class MV>
class LineInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  LineInterpolator(const LineSteps& steps, std::shared_ptr<Layout<Scalar, MV>> coarse,
                   const Space& fine, const GridShape& grid)
      : coarse_(std::move(coarse)), fineRows_(fine.localRows()) {
    Box box = boxAround(fine, grid);
    positions_ = uninitialised<decltype(positions_)>("boxPositions", fineRows_);
    const auto moved =
        reduceRows<Device>(fineRows_, LocateInBox{box, fine.numbers(), positions_.data()});
    if (moved.sum[0] == 0 && box.own().unknowns() == fineRows_) {
      positions_ = {};
    } else {
      scattered_ = zeroed<Buffer>("box", box.own().unknowns());
      prolonged_ = uninitialised<Buffer>("box", box.own().unknowns());
    }
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) addStage(*step, box);
    exchange_.emplace(*coarse_, box);
  }

  Space& coarseSpace() override { return coarse_->space(); }

  double localBytes() const override {
    double bytes = bytesOf(positions_, scattered_, prolonged_);
    for (const Stage& stage : stages_)
      bytes += bytesOf(stage.fineSide, stage.prolongation.weights, stage.restriction.weights);
    return bytes;
  }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    exchange_->read(coarse, [&](const Bundle<Scalar>& boxed) {
      for (int j = 0; j < fine.count; ++j) prolongOne(boxed[j], fine[j]);
    });
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    exchange_->addUp(coarse, [&](const Bundle<Scalar>& boxed) {
      for (int j = 0; j < fine.count; ++j) restrictOne(fine[j], boxed[j]);
    });
  }

 private:
  using Device = typename MV::device_type;
  using Buffer = Kokkos::View<Scalar*, Device>;

  struct Stage {
    LineMatrix<Device> prolongation, restriction;
    Index outer, inner;
    Buffer fineSide;  // empty for the finest stage
  };

  // Moves `box` to the step's coarse side.
  void addStage(const LineStep& step, Box& box) {
    const Range from = step.line.sourcesOf(box.range[step.direction]);
    const LineMap line = step.line.between(from, box.range[step.direction]);
    Stage stage{line.onDevice<Device>(), line.transposed().onDevice<Device>(), 1,
                Index{box.components} * realsPerScalar<Scalar>,
                uninitialised<Buffer>("box", stages_.empty() ? 0 : box.own().unknowns())};
    for (int d = 0; d < directions; ++d) {
      if (d != step.direction)
        (d < step.direction ? stage.inner : stage.outer) *= box.range[d].count;
    }
    stages_.push_back(stage);
    box.range[step.direction] = from;
  }

  void prolongOne(const void* from, Scalar* fine) const {
    for (std::size_t s = stages_.size() - 1; s > 0; --s) {
      alongAxis(stages_[s].prolongation, stages_[s].outer, stages_[s].inner, from,
                stages_[s].fineSide.data());
      from = stages_[s].fineSide.data();
    }
    const bool direct = positions_.size() == 0;
    alongAxis(stages_[0].prolongation, stages_[0].outer, stages_[0].inner, from,
              direct ? fine : prolonged_.data(), direct);
    if (!direct)
      parallelFor<Device>(fineRows_,
                          AddFromBox<Scalar>{fine, prolonged_.data(), positions_.data()});
  }

  void restrictOne(const Scalar* from, void* coarse) const {
    if (positions_.size() > 0) {
      parallelFor<Device>(fineRows_,
                          ScatterToBox<Scalar>{scattered_.data(), from, positions_.data()});
      from = scattered_.data();
    }
    for (std::size_t s = 0; s < stages_.size(); ++s) {
      void* to = s + 1 < stages_.size() ? stages_[s + 1].fineSide.data() : coarse;
      alongAxis(stages_[s].restriction, stages_[s].outer, stages_[s].inner, from, to);
      from = static_cast<const Scalar*>(to);
    }
  }

  std::shared_ptr<Layout<Scalar, MV>> coarse_;
  Index fineRows_;
  Kokkos::View<Index*, Device> positions_;  // of the fine unknowns; empty if they are the box
  Buffer scattered_, prolonged_;
  std::vector<Stage> stages_;  // finest first
  std::optional<BoxExchange<Scalar, MV>> exchange_;
};

}  // namespace TwoGrid::detail
