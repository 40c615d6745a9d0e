#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/deflation/RayleighRitz.hpp"
#include "TwoGrid/deflation/SpaceContents.hpp"
#include "TwoGrid/krylov/Balance.hpp"
#include "TwoGrid/linalg/Fingerprint.hpp"
#include "TwoGrid/tpetra/TpetraOperator.hpp"

namespace TwoGrid::detail {

// What a file must record to make the space again, and to tell which problems it suits.
struct SpaceOrigin {
  std::vector<std::int64_t> grid;        // empty if none was given
  std::vector<std::int64_t> coarseGrid;  // empty unless the basis is factored on grids
  int transfer = 0;
};

// A Subspace with the map that it lives on and the operator that it was last bound to.
template <class Scalar, class MV>
class SpaceContentsOf final : public SpaceContents<MV> {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;

  SpaceContentsOf(std::shared_ptr<Layout<Scalar, MV>> layout, SpaceBasis<Space> orthonormal)
      : layout_(std::move(layout)), subspace_(std::move(orthonormal)) {}

  // The iterations of the solve that the vectors were learnt from, if they were.
  std::optional<std::int64_t> learntIn;
  SpaceOrigin origin;
  // The layout of a factored basis's coarse vectors.
  std::shared_ptr<Layout<Scalar, MV>> coarseLayout;

  Layout<Scalar, MV>& layout() const { return *layout_; }
  const SpaceBasis<Space>& basis() const { return subspace_.basis(); }

  const MapOf<MV>& map() const override { return *layout_->map(); }

  // The subspace, ready to project for A.
  const Subspace<Space>& boundTo(Operator<Space>& A, const Fingerprint<Space>& fingerprint,
                                 Projection projection, const Balance<Space>& balance = {}) {
    if (!fingerprint.matches(A.space(), boundTo_) || subspace_.projection() != projection ||
        weightsBoundTo_ != balance.signature) {
      boundTo_ = {};
      subspace_.bind(A, projection, balance.weights);
      weightsBoundTo_ = balance.signature;
      boundTo_ = fingerprint;
    }
    return subspace_;
  }

  // Leaves it to project() to bind the subspace to A, which costs a product for each vector. A is
  // not kept alive.
  void bindLater(const Teuchos::RCP<const OperatorOf<MV>>& A, Projection projection) {
    pending_ = A.create_weak();
    pendingProjection_ = projection;
  }

  bool isBound() const { return !boundTo_.empty(); }

  int size() const override { return subspace_.size(); }
  double localBytes() const override { return subspace_.localBytes(); }

  Teuchos::RCP<MV> vectors() const override {
    auto copy = Teuchos::rcp(new MV(layout_->map(), size()));
    for (int j = 0; j < size(); ++j)
      layout_->write(basis().vectors(layout_->space(), j, 1), *copy, j);
    return copy;
  }

  void refresh(const OperatorOf<MV>& A) override {
    const auto wrapped = wrap(A);
    boundTo(*wrapped, Fingerprint<Space>(*wrapped), Projection::Galerkin);
  }

  void project(const MV& r, MV& x) override {
    if (!isBound() && pending_.strong_count() > 0) {
      const auto wrapped = wrap(*pending_);
      boundTo(*wrapped, Fingerprint<Space>(*wrapped), pendingProjection_);
    }
    if (!isBound()) refuse("call refresh(A) on the deflation space before project()");
    if (!r.getMap()->isSameAs(map()) || !x.getMap()->isSameAs(map()) ||
        r.getNumVectors() != x.getNumVectors()) {
      refuse("project() needs r and x on the deflation space's map, with equally many columns");
    }
    Space& space = layout_->space();
    for (int j = 0; j < static_cast<int>(r.getNumVectors()); ++j) {
      const Vectors correction = layout_->read("r", *r.getVector(j));
      const Vectors solution = layout_->read("x", *x.getVector(j));
      subspace_.project(space, correction, correction);
      space.add(solution, solution, 1, correction);
      layout_->write(solution, x, j);
    }
  }

  std::vector<RitzPair> ritzPairs(const OperatorOf<MV>& A) const override {
    const auto wrapped = wrap(A);
    const Eigenpairs<Scalar> pairs = eigenpairs(rayleighQuotient(*wrapped, subspace_.basis()));
    const std::vector<double> residuals = ritzResiduals(*wrapped, subspace_.basis(), pairs, size());
    std::vector<RitzPair> result(size());
    for (int j = 0; j < size(); ++j) {
      result[j] = {{pairs.values[j].real(), pairs.values[j].imag()}, residuals[j]};
    }
    return result;
  }

 private:
  std::unique_ptr<Operator<Space>> wrap(const OperatorOf<MV>& A) const {
    requireMaps<MV>("the operator", A, map());
    using Wrapper = TpetraOperator<Scalar, MV>;
    return std::make_unique<Wrapper>(*layout_, typename Wrapper::Factors{Teuchos::rcpFromRef(A)});
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  Subspace<Space> subspace_;
  Fingerprint<Space> boundTo_;
  std::vector<int> weightsBoundTo_;
  Teuchos::RCP<const OperatorOf<MV>> pending_;
  Projection pendingProjection_ = Projection::Galerkin;
};

}  // namespace TwoGrid::detail
