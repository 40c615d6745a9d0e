#pragma once

#include <memory>
#include <utility>

#include "TwoGrid_Interpolator.hpp"
#include "TwoGrid_Prolongation.hpp"

namespace TwoGrid::detail {

// Any prolongation that Tpetra operators give.
template <class Scalar, class MV>
class MatrixInterpolator final : public Interpolator<typename Layout<Scalar, MV>::Space> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;

  MatrixInterpolator(Prolongation<MV> P, SharedLayout coarse, SharedLayout fine)
      : P_(std::move(P)),
        coarse_(std::move(coarse)),
        fine_(std::move(fine)),
        work_(fine_->space().room("Px")) {}

  Space& coarseSpace() override { return coarse_->space(); }

  void addProlonged(const Vectors& coarse, const Vectors& fine) override {
    coarse_->write(coarse, P_.coarse());
    P_.prolong();
    fine_->read(P_.fine(), work_);
    fine_->space().add(fine, fine, 1, work_);
  }

  void restrictToCoarse(const Vectors& fine, const Vectors& coarse) override {
    fine_->write(fine, P_.fine());
    P_.restrictToCoarse();
    coarse_->read(P_.coarse(), coarse);
  }

 private:
  Prolongation<MV> P_;
  SharedLayout coarse_, fine_;
  Vectors work_;
};

}  // namespace TwoGrid::detail
