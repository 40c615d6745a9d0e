#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/bases/grid/SplineBasis.hpp"
#include "TwoGrid/bases/lattice/LatticeInterpolator.hpp"
#include "TwoGrid/bases/lattice/LatticeStencil.hpp"
#include "TwoGrid/kernels/grid/SplineKernels.hpp"

namespace TwoGrid::detail {

namespace options {
// Of a lattice, in each direction; none along a flat one. Its splines have options::degree.
inline constexpr Option<Grid> cells{"Cells"};
}  // namespace options

template <class Scalar, class MV>
const CoordinatesOf<MV>& coordinatesOf(const System<Scalar, MV>& system) {
  if (system.given.coordinates.is_null())
    refuse("this \"Coarsening\" needs the nodes' coordinates");
  return *system.given.coordinates;
}

// The splines of a lattice over a mesh, whose nodes it puts in order of cell. The coarse matrix is
// a dense stencil, unless some entries reach too far for one, as across a periodic boundary. It is
// then Tpetra's sparse product.
template <class Scalar, class MV>
class LatticeBasis final : public Basis<Scalar, MV> {
 public:
  explicit LatticeBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  std::unique_ptr<Basis<Scalar, MV>> copy() const override {
    auto other = std::make_unique<LatticeBasis>(*this);
    if (lattice_) other->lattice_->ownPoints();
    return other;
  }

  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& context) override {
    const TimedPhase timing(phases::transfers);
    if (!lattice_) layOver(system, context);
    return system.permuted(lattice_->byCell());
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& context) override {
    const TimedPhase timing(phases::transfers);
    SplitMatrix<Scalar, MV>& A = *level.split();
    // The smoother solves Dirichlet rows, which would act as boundary conditions of the wrong
    // scale.
    lattice_->keepOnly(A.coupled().data(), A.ghostsOf(A.coupled())[0]);
    auto P =
        std::make_unique<LatticeInterpolator<Scalar, MV>>(*lattice_, shared_->layout, level.forGpu);

    const TimedPhase products(phases::coarseMatrices);
    const ScaledMatrix<Scalar, MV> scaled(level, recipe_[options::scaleRows]);
    auto stencil = context.stencils ? stencilOnLattice<Scalar, MV>(A, scaled.weights.data(),
                                                                   lattice_->view(), *P)
                                    : std::nullopt;
    System<Scalar, MV> coarse = stencil ? ofStencil(std::move(*stencil)) : ofProduct(level, scaled);
    coarse.unknownsPerNode = level.unknownsPerNode;
    coarse.inherited = splines_;
    return {std::move(P), std::move(coarse), scaled.weights, scaled.coupled};
  }

 private:
  void layOver(const System<Scalar, MV>& system, const Context& context) {
    const int degree = recipe_[options::degree];
    Grid cells = recipe_[options::cells];
    cells.resize(directions);
    for (int d = 0; d < directions; ++d) {
      splines_.intervals[d] = static_cast<int>(cells[d]);
      splines_.lines.push_back(SplineLine::ofLattice(splines_.intervals[d], degree));
    }
    lattice_.emplace(MeshPoints<Scalar, MV>(*system.matrix(), system.space(), coordinatesOf(system),
                                            system.unknownsPerNode),
                     splines_.intervals, degree);
    splines_.shape = lattice_->view().splines.grid();
    splines_.radius = degree + 1;
    shared_.emplace(splines_.shape, splines_.radius, lattice_->view().splines,
                    context.leastEntriesOfARank, system.layout()->map()->getComm());
  }

  System<Scalar, MV> ofStencil(GridStencil<Scalar, MV> stencil) const {
    System<Scalar, MV> coarse(
        shared_->layout, Teuchos::null,
        std::make_shared<StencilEntries<Scalar, MV>>(std::move(stencil), *shared_));
    coarse.grid = sizesOf(splines_.shape);
    return coarse;
  }

  // Its entries reach too far for the lattice to count as a grid.
  System<Scalar, MV> ofProduct(const System<Scalar, MV>& level,
                               const ScaledMatrix<Scalar, MV>& scaled) const {
    const Prolongation<MV> P({assembleUnknowns<Scalar, MV>(
        level.layout()->map(), shared_->layout->map(),
        SplineValueRows{lattice_->view(), lattice_->byCell().places.data()})});
    return {shared_->layout, P.galerkinProduct(scaled.formed())};
  }

  const Recipe recipe_;
  SplineGrid splines_;
  std::optional<MeshLattice<typename MV::device_type>> lattice_;
  std::optional<SharedGrid<Scalar, MV>> shared_;
};

}  // namespace TwoGrid::detail
