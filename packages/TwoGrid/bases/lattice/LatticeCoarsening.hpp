#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "TwoGrid/bases/grid/GridCoarsening.hpp"
#include "TwoGrid/bases/lattice/CubicLattice.hpp"
#include "TwoGrid/bases/lattice/LatticeBasis.hpp"

// Coarsening of an unstructured mesh by an auxiliary grid (Xu, Computing 56, 1996). The coarse
// levels hold the B-splines of uniform lattices over the nodes.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class LatticeCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::lattice; }
  const char* words() const override { return "splines on a lattice"; }
  Geometry needs() const override { return Geometry::Coordinates; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& context) const override {
    Cost cost = typicalCost(levels, A, {100, 7, 13});
    if (!A.mesh) return cost;
    const LatticePlan plan = planLattice(A, levels.parts[BasisPart][options::coarseSize], context);
    // ILU holds its factors and a copy of A for its residuals, and needs GMRES.
    const bool byIlu = levels.parts[SmootherPart].kind == nodes::ilu;
    cost.bytes = byIlu ? cost.bytes / 2 : 0;
    cost += plan.levelsHeld;
    // The entries of a node's block share their index and their splines' weights.
    const double share = 1 / std::sqrt(A.mesh->components);
    cost.setup *= share;
    cost.iteration *= share;
    cost.coarsestLu = plan.coarsest.time;
    return cost;
  }

  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& context) const override {
    MatrixProperties A = system.facts();
    // Coordinates that seemed unfit were left out of the facts.
    if (!A.mesh) {
      A.mesh = analyseMesh<Scalar, MV>(*system.matrix(), system.space(), coordinatesOf(system),
                                       system.unknownsPerNode);
    }
    const LatticePlan plan = planLattice(A, coarsening[options::coarseSize], context);
    const std::size_t axes = coordinatesOf(system).getNumVectors();
    Recipe lattice =
        Recipe{bases::lattice}
            .with(options::cells, {plan.levels[0].data(), plan.levels[0].data() + axes})
            .with(options::degree, plan.degree);
    if (coarsening[options::scaleRows]) lattice = lattice.with(options::scaleRows, true);
    LevelRecipes levels;
    const Recipe chosen = smoother.orElse(nodes::gaussSeidel);
    levels.emplace_back(chosen, lattice);
    for (std::size_t l = 1; l < plan.levels.size(); ++l)
      levels.emplace_back(onCoarseLevels(smoother, chosen, A), splinesOn(plan.levels[l], axes));
    return cyclesAbove(luOrElseIlu(smoother), levels);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<LatticeBasis<Scalar, MV>>(recipe);
  }

  std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& coarsening,
                                                 const System<Scalar, MV>& system,
                                                 const CoarseProblemUse& use,
                                                 const Context& /*context*/) const override {
    const std::int64_t unknowns = system.space().dimension();
    const std::int64_t size =
        coarsening.has(options::coarseSize)
            ? coarsening[options::coarseSize]
            : std::min(usualCoarseSize(unknowns, use.eigenvectors), unknowns / 8);
    const std::int64_t cells = size / system.unknownsPerNode;
    return coarseProblemOf<MV>(
        system.original(), Teuchos::null,
        Prolongation<MV>({cubicLatticeOver(coordinatesOf(system), *system.layout(),
                                           system.unknownsPerNode, static_cast<double>(cells))}));
  }
};

}  // namespace TwoGrid::detail
