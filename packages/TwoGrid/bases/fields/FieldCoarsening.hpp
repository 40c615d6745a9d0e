#pragma once

#include <any>
#include <memory>

#include "TwoGrid/bases/AlgebraicLevels.hpp"
#include "TwoGrid/bases/fields/FieldBasis.hpp"

// The preconditioners for coupled fields, A = [F G; B C]:
//
//   F is like a Laplacian, and has coordinates:   one cycle on the whole, with Uzawa smoothing
//   F is like a mass matrix, as in Darcy flow:    sweeps on F, and a cycle on the Schur complement
//   otherwise:                                    a cycle on F, and a scaling for that complement
namespace TwoGrid::detail {

template <class Scalar, class MV>
class FieldCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::fields; }
  const char* words() const override { return "splines for each field"; }
  Geometry needs() const override { return Geometry::Fields; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& /*context*/) const override {
    // Fluxes through faces have a mass matrix with short rows, which needs no cycle.
    constexpr double shortRows = 16;
    if (A.entries < shortRows * A.unknowns && A.constantsAreRough)
      return typicalCost(levels, A,
                         A.mesh ? CycleWork{150, 5, 30, false, true, 40, true}
                                : CycleWork{300, 8, 60, false, true, 150, true});
    return typicalCost(levels, A,
                       A.mesh ? CycleWork{80, 5, 20, false, true, 30, true}
                              : CycleWork{400, 12, 80, false, true, 200, true});
  }

  // It writes out one cycle. The level below it writes out the next.
  Recipe cycles(const Recipe& asked, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& /*context*/) const override {
    const auto blocks = Blocks<Scalar, MV>::of(system);
    if (!blocks) return cycleOn(system, asked);
    if (blocks->entriesOfMesh > 0) return onCoarseLevel(asked, coarsening, system, *blocks);
    const Recipe sweep = pointSmoother(asked, system.facts());

    if (blocks->firstIsMassLike()) return blockTriangular(sweep, cycleOn(blocks->S(), {}));
    if (!spansTheBody(*blocks))
      return blockTriangular(cycleOn(blocks->F, asked), {nodes::rowScaling});
    // A step sweeps twice, so the cells may be wider than those of one field.
    constexpr double spacings = 3.6;
    const double width = spacings * blocks->F.mesh().spacing;
    return cycle({nodes::uzawa, {sweep, smootherOfSecond(system)}},
                 Recipe{bases::fields}.with(options::cellWidth, width),
                 multilevel(system.facts().symmetric || asked.kind != anyKind
                                ? asked
                                : Recipe{nodes::ilu}.with(options::damping, 0.1),
                            Recipe{bases::fields}.with(options::mostLevels, mostLevels)));
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    return std::make_unique<FieldBasis<Scalar, MV>>(recipe);
  }

 private:
  // Each has about an eighth of the unknowns of the last, unless the ranks' borders cut them.
  static constexpr int mostLevels = 6;

  static Recipe blockTriangular(const Recipe& first, const Recipe& second) {
    return Recipe{nodes::uzawa, {first, second}}.with(options::triangular, true);
  }

  // It is small, so a GPU can afford as much as a symmetric sweep does.
  static Recipe smootherOfSecond(const System<Scalar, MV>& system) {
    return system.forGpu ? Recipe{nodes::chebyshev}.with(options::degree, 6)
                         : Recipe{nodes::gaussSeidel};
  }

  static bool hasNodalMesh(const System<Scalar, MV>& block) {
    return !block.given.coordinates.is_null() && block.mesh().nodal && block.mesh().dimension() > 0;
  }

  // A multiplier on a boundary or for one mean value does not.
  static bool spansTheBody(Blocks<Scalar, MV>& blocks) {
    return hasNodalMesh(blocks.F) &&
           blocks.S().mesh().frame.dimension() == blocks.F.mesh().frame.dimension();
  }

  static Recipe cycleOn(const System<Scalar, MV>& block, const Recipe& smoother) {
    return multilevel(smoother, hasNodalMesh(block)
                                    ? Recipe{bases::lattice}.with(options::followBody, true)
                                    : Recipe{bases::aggregation});
  }

  static Recipe onCoarseLevel(const Recipe& smoother, const Recipe& coarsening,
                              const System<Scalar, MV>& system, const Blocks<Scalar, MV>& blocks) {
    MatrixProperties A;
    A.forGpu = system.forGpu;
    const Recipe step{nodes::uzawa, {pointSmoother(smoother, A), smootherOfSecond(system)}};
    const auto unknowns = static_cast<double>(system.space().dimension());
    Sparsity sparsity{unknowns, system.entries(), isComplex<Scalar>, unknowns};
    sparsity.solid = std::any_cast<BodyLevel>(blocks.F.inherited).rule.dimension == directions;
    sparsity.forGpu = system.forGpu;
    const int levelsLeft = coarsening[options::mostLevels] - 1;
    // Such a level costs less beside its mesh than one field's does.
    constexpr double cheap = 0.2;
    if (levelsLeft == 0 || isCheapToFactor(sparsity, cheap * blocks.entriesOfMesh))
      return {nodes::direct, {step}};
    return cycle(step, Recipe{bases::fields}.with(options::cellWidth, 0),
                 multilevel(smoother, coarsening.with(options::mostLevels, levelsLeft)));
  }
};

}  // namespace TwoGrid::detail
