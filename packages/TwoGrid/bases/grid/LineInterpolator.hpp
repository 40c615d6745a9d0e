#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/grid/LineMap.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"
#include "TwoGrid/tpetra/grid/BoxExchange.hpp"

namespace TwoGrid::detail {

// One direction of a prolongation, with the arguments of alongAxis().
template <class Device>
struct LineStage {
  LineMatrix<Device> prolongation, restriction;
  Index outer, inner;
};

// A prolongation between grids that stores only its one-dimensional factors. Each rank works on the
// box around its fine unknowns, so only coarse values are communicated.
template <class Scalar, class MV>
class LineInterpolator final : public Interpolator<VectorSpace<Scalar, typename MV::device_type>> {
 public:
  using Space = VectorSpace<Scalar, typename MV::device_type>;
  using SharedLayout = std::shared_ptr<Layout<DoubleOf<Scalar>, MV>>;

  LineInterpolator(const LineSteps& steps, SharedLayout coarse, const Space& fine,
                   const GridShape& grid)
      : coarse_(std::move(coarse)), fineRows_(fine.localRows()) {
    Box box = boxAround(fine, grid);
    positions_ = uninitialised<decltype(positions_)>("boxPositions", fineRows_);
    const auto moved =
        reduceRows<Device>(fineRows_, LocateInBox{box, fine.numbers(), positions_.data()});
    if (moved.sum[0] == 0 && box.own().unknowns() == fineRows_) positions_ = {};
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) addStage(*step, box);
    exchange_.emplace(*coarse_, box);
    allocate();
  }

  template <class Other>
  explicit LineInterpolator(const LineInterpolator<Other, MV>& other)
      : coarse_(other.coarse_),
        fineRows_(other.fineRows_),
        positions_(other.positions_),
        stages_(other.stages_),
        exchange_(other.exchange_) {
    allocate();
  }

  std::unique_ptr<Interpolator<typename Space::InSingle>> inSingle() override {
    if constexpr (!hasSingleForm<Scalar>) {
      return nullptr;
    } else {
      return std::make_unique<LineInterpolator<SingleOf<Scalar>, MV>>(*this);
    }
  }

  Space& coarseSpace() override {
    if constexpr (isSingle<Scalar>) {
      return coarse_->space().inSingle();
    } else {
      return coarse_->space();
    }
  }

  double localBytes() const override {
    double bytes = bytesOf(positions_, scattered_);
    for (std::size_t s = 0; s < stages_.size(); ++s)
      bytes +=
          bytesOf(fineSides_[s], stages_[s].prolongation.weights, stages_[s].restriction.weights);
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

  using Stage = LineStage<Device>;
  template <class, class>
  friend class LineInterpolator;

  void allocate() {
    for (const Stage& stage : stages_) {
      const bool direct = fineSides_.empty() && positions_.size() == 0;
      fineSides_.push_back(uninitialised<Buffer>(
          "box", direct ? 0 : stage.outer * stage.prolongation.toSize() * stage.inner));
    }
    scattered_ = zeroed<Buffer>("box", fineSides_[0].size());
  }

  // Moves `box` to the step's coarse side.
  void addStage(const LineStep& step, Box& box) {
    const Range from = step.line.sourcesOf(box.range[step.direction]);
    const LineMap line = step.line.between(from, box.range[step.direction]);
    Stage stage{line.onDevice<Device>(), line.transposed().onDevice<Device>(), 1, box.components};
    for (int d = 0; d < directions; ++d) {
      if (d != step.direction)
        (d < step.direction ? stage.inner : stage.outer) *= box.range[d].count;
    }
    stages_.push_back(stage);
    box.range[step.direction] = from;
  }

  void prolongOne(const Scalar* from, Scalar* fine) const {
    for (std::size_t s = stages_.size() - 1; s > 0; --s) {
      alongAxis(stages_[s].prolongation, stages_[s].outer, stages_[s].inner, from,
                fineSides_[s].data());
      from = fineSides_[s].data();
    }
    const bool direct = positions_.size() == 0;
    alongAxis(stages_[0].prolongation, stages_[0].outer, stages_[0].inner, from,
              direct ? fine : fineSides_[0].data(), direct);
    if (!direct)
      parallelFor<Device>(fineRows_,
                          AddFromBox<Scalar>{fine, fineSides_[0].data(), positions_.data()});
  }

  void restrictOne(const Scalar* from, Scalar* coarse) const {
    if (positions_.size() > 0) {
      parallelFor<Device>(fineRows_,
                          ScatterToBox<Scalar>{scattered_.data(), from, positions_.data()});
      from = scattered_.data();
    }
    for (std::size_t s = 0; s < stages_.size(); ++s) {
      Scalar* const to = s + 1 < stages_.size() ? fineSides_[s + 1].data() : coarse;
      alongAxis(stages_[s].restriction, stages_[s].outer, stages_[s].inner, from, to);
      from = to;
    }
  }

  SharedLayout coarse_;
  Index fineRows_;
  Kokkos::View<Index*, Device> positions_;  // of the fine unknowns; empty if they are the box
  std::vector<Stage> stages_;               // finest first
  std::optional<BoxExchange<DoubleOf<Scalar>, MV>> exchange_;
  std::vector<Buffer> fineSides_;  // of each stage
  Buffer scattered_;
};

}  // namespace TwoGrid::detail
