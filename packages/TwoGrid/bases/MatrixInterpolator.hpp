#pragma once

#include <memory>
#include <utility>

#include "TwoGrid/bases/Prolongation.hpp"
#include "TwoGrid/linalg/Interpolator.hpp"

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
        work_(fine_->space().workVectors("Px")) {}

  Space& coarseSpace() override { return coarse_->space(); }
  double localBytes() const override { return P_.localBytes() + bytesOf(work_); }

  void addProlonged(const Bundle<Scalar>& coarse, const Bundle<Scalar>& fine) override {
    Space& space = fine_->space();
    for (int j = 0; j < fine.count; ++j) {
      coarse_->write(coarseSpace().view(coarse[j]), P_.coarse());
      P_.prolong();
      fine_->read(P_.fine(), work_);
      space.add(space.view(fine[j]), space.view(fine[j]), 1, work_);
    }
  }

  void restrictToCoarse(const Bundle<Scalar>& fine, const Bundle<Scalar>& coarse) override {
    for (int j = 0; j < fine.count; ++j) {
      fine_->write(fine_->space().view(fine[j]), P_.fine());
      P_.restrictToCoarse();
      coarse_->read(P_.coarse(), coarseSpace().view(coarse[j]));
    }
  }

 private:
  Prolongation<MV> P_;
  SharedLayout coarse_, fine_;
  Vectors work_;
};

}  // namespace TwoGrid::detail
