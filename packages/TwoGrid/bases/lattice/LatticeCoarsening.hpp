#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "TwoGrid/bases/body/BodyBasis.hpp"
#include "TwoGrid/bases/body/MergingBasis.hpp"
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
    const LatticePlan plan = planLattice(A, levels.parts[BasisPart], context);
    // ILU holds its factors and a copy of A for its residuals, and needs GMRES.
    const bool byIlu = levels.parts[SmootherPart].kind == nodes::ilu;
    cost.bytes = byIlu ? cost.bytes / 2 : 0;
    cost += plan.levelsHeld;
    // The entries of a node's block share their index and their splines' weights.
    const double share = 1 / std::sqrt(A.mesh->components);
    // Sorting the nodes into cells and cutting the splines take half as long again.
    cost.setup *= share * (plan.followsBody ? 1.5 : 1);
    if (plan.followsBody && A.forGpu) {
      constexpr double passesOnHost = 30;
      cost.setup += share * nominal::timeOfPasses({A.entries, 0, A.complex, false}, passesOnHost);
    }
    cost.iteration *= share;
    cost.coarsestLu = plan.coarsest.time;
    return cost;
  }

  Recipe cycles(const Recipe& smoother, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& context) const override {
    MatrixProperties A = system.facts();
    A.mesh = system.mesh();
    const Recipe chosen = pointSmoother(smoother, A);
    if (A.mesh->discontinuous && !coarsening[options::merged]) {
      return cycle(chosen, Recipe{bases::lattice}.with(options::merged, true),
                   multilevel(smoother, coarsening.with(options::merged, true)));
    }
    const LatticePlan plan = planLattice(A, coarsening, context);
    const std::size_t axes = coordinatesOf(system).getNumVectors();
    Recipe lattice = plan.followsBody ? Recipe{bases::lattice}.with(options::cellWidth, plan.width)
                                      : Recipe{bases::lattice}.with(
                                            options::cells,
                                            {plan.levels[0].data(), plan.levels[0].data() + axes});
    lattice = lattice.with(options::degree, plan.degree);
    if (coarsening[options::scaleRows]) lattice = lattice.with(options::scaleRows, true);
    LevelRecipes levels;
    levels.emplace_back(chosen, lattice);
    for (int l = 1; l < plan.mostLevels; ++l) {
      levels.emplace_back(onCoarseLevels(smoother, chosen, A),
                          plan.followsBody ? Recipe{bases::lattice}.with(options::cellWidth, 0)
                                           : splinesOn(plan.levels[l], axes));
    }
    return cyclesAbove(luOrElseIlu(smoother), levels);
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    if (recipe[options::merged]) return std::make_unique<MergingBasis<Scalar, MV>>();
    if (recipe.has(options::cellWidth)) return std::make_unique<BodyBasis<Scalar, MV>>(recipe);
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
