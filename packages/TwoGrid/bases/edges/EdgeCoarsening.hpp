#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "TwoGrid/bases/body/BodyBasis.hpp"
#include "TwoGrid/bases/edges/NodalSpace.hpp"

// The preconditioners for Maxwell's equations on edge elements:
//
//   with no waves:   auxiliary-space multigrid, which is a cycle through nodal vector fields, and
//                    beside it a cycle on the potentials
//   short waves:     Hiptmair's smoother, above curl-conforming splines that resolve them
//   long waves:      auxiliary-space multigrid as the smoother, above such splines on wide cells
//
// The midpoint rule leaves the splines' gradients a little curl. Cells that are narrow beside the
// waves would make some of those resonate, which is why long waves get wide ones.
namespace TwoGrid::detail {

// Nodal vector fields, as the coarse space of edge elements.
template <class Scalar, class MV>
class NodalVectorBasis final : public Basis<Scalar, MV> {
 public:
  // It orders the edges for the sweeps alone.
  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& /*context*/) override {
    const TimedPhase timing(phases::transfers);
    if (!order_.given) {
      constexpr double spacingsInACell = 3;
      const MeshProperties mesh = system.mesh();
      const BodyLevel level = levelOfEdges(system.edges(), mesh, spacingsInACell * mesh.spacing, 0);
      order_ = {Octree(level.nodes, level.rule).order, 1};
    }
    return system.permuted(order_);
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& /*context*/) override {
    return NodalSpace<Scalar, MV>::of(level, NodalField::Vector, nodes_);
  }

 private:
  typename System<Scalar, MV>::Order order_;
  std::shared_ptr<Layout<Scalar, MV>> nodes_;
};

template <class Scalar, class MV>
class EdgeCoarsening final : public Coarsening<Scalar, MV> {
 public:
  std::string_view id() const override { return bases::edges; }
  const char* words() const override { return "splines for edge elements"; }
  Geometry needs() const override { return Geometry::Edges; }

  Cost estimate(const Recipe& levels, const MatrixProperties& A,
                const Context& context) const override {
    if (!A.hasEdges() || A.mesh->wavenumber == 0)
      return typicalCost(levels, A, {250, 9, 20, false, true, 100});
    Cost cost = typicalCost(levels, A,
                            hasShortWaves(*A.mesh) ? CycleWork{200, 16, 14, false, true, 50}
                                                   : CycleWork{400, 22, 18, false, true, 150});
    const Lattice lattice = latticeFor(A, levels.parts[BasisPart], context);
    cost.coarsestLu = lattice.lu.time;
    return cost;
  }

  Recipe cycles(const Recipe& asked, const Recipe& coarsening, System<Scalar, MV>& system,
                const Context& context) const override {
    const MatrixProperties& A = system.facts();
    const Recipe sweep = pointSmoother(asked, A);
    const Recipe onNodes = multilevel({}, Recipe{bases::lattice}.with(options::followBody, true));
    Recipe smoother{nodes::hiptmair, {cycle(sweep, {bases::edges}, onNodes), onNodes}};
    if (!A.hasEdges() || A.mesh->wavenumber == 0) return smoother;
    if (hasShortWaves(*A.mesh)) {
      // A second costs less than the iterations that it saves, and a third does not.
      constexpr int steps = 2;
      smoother = Recipe{nodes::hiptmair, {sweep, pointSmoother({}, A)}}.with(options::steps, steps);
    }
    return cycle(smoother,
                 Recipe{bases::edges}
                     .with(options::cellWidth, latticeFor(A, coarsening, context).width)
                     .with(options::degree, 2),
                 luOrElseIlu(asked));
  }

  std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const override {
    if (recipe.has(options::cellWidth)) return std::make_unique<BodyBasis<Scalar, MV>>(recipe);
    return std::make_unique<NodalVectorBasis<Scalar, MV>>();
  }

 private:
  // The widths of cells, in node spacings and in radians of the waves.
  static constexpr double narrowestCell = 2;
  static constexpr double usualCell = 3;
  static constexpr double narrowestPhase = 0.85;
  static constexpr double usualPhase = 1.3;
  static constexpr double widestPhase = 2;

  static bool hasShortWaves(const MeshProperties& mesh) {
    return mesh.wavenumber * usualCell * mesh.spacing >= narrowestPhase;
  }

  struct Lattice {
    double width;
    FactorCost lu;
  };

  // As if the body filled a box of its own volume.
  static Lattice latticeOf(const MatrixProperties& A, double width) {
    const BodyFrame& frame = A.mesh->frame;
    StencilExtent extent{{{1, 1, 1}, frame.dimension()}, {}, {}};
    for (int d = 0; d < frame.dimension(); ++d) {
      const double length = frame.extent[d] * (d == 1 ? A.mesh->filled : 1);
      extent.grid.size[d] = static_cast<int>(std::max(std::round(length / width), 1.0)) + 2;
      extent.radius[d] = 3;
    }
    Sparsity sparsity = Sparsity::ofStencil(extent, A.complex);
    sparsity.symmetric = A.sparsity(false).symmetric;
    sparsity.ranks = A.ranks;
    return {width, fastestFactorisation(sparsity, {0, true})};
  }

  static Lattice latticeFor(const MatrixProperties& A, const Recipe& coarsening,
                            const Context& context) {
    const MeshProperties& mesh = *A.mesh;
    const int dimension = mesh.frame.dimension();
    if (const int size = coarsening[options::coarseSize]; size > 0)
      return latticeOf(A, cellWidthFor(mesh.frame.extent, size / mesh.filled / dimension));
    Lattice lattice = latticeOf(
        A, hasShortWaves(mesh) ? std::clamp(widestPhase / mesh.wavenumber,
                                            narrowestCell * mesh.spacing, usualCell * mesh.spacing)
                               : usualPhase / mesh.wavenumber);
    while (lattice.lu.bytes > context.maxCoarsestBytes && lattice.width < mesh.frame.extent[0])
      lattice = latticeOf(A, 1.03 * lattice.width);
    return lattice;
  }
};

}  // namespace TwoGrid::detail
