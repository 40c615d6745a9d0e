#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "TwoGrid/analysis/Analysis.hpp"
#include "TwoGrid/coarsening/grid/GridCoarsening.hpp"
#include "TwoGrid/coarsening/lattice/Lattice.hpp"

// Coarsening of an unstructured mesh by an auxiliary grid (Xu, Computing 56, 1996). The first
// coarse level holds the cubic B-splines of a uniform lattice over the nodes, and the levels below
// it are made as on a grid.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class LatticeCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::lattice; }
  Geometry needs() const override { return Geometry::Coordinates; }
  CycleWork work() const override { return {250, 10, 15}; }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    const Lattice<MV> lattice = latticeForHierarchy(*stack.layout(), request);
    const Prolongation<MV> P({lattice.prolongator});
    stack.descend(request.smoothing.orElse(smootherIds::chebyshev), P,
                  P.galerkinProduct(
                      stack.matrixToCoarsen(request.scaleRows, properties.dirichletRows).formed()));

    MatrixProperties coarse =
        analyse<Scalar, MV>(*stack.matrix(), stack.space(), nullptr, lattice.shape);
    // The symbols of spline levels are small at high frequencies by nature, and skewed where the
    // mesh ends inside the lattice. Neither calls for another smoother.
    coarse.poorlySmoothed = coarse.smoothingFactor = coarse.skew = 0;
    coarse.strength = {};
    coarse.coarse = true;
    std::vector<SplineLine> lines;
    for (const int functions : lattice.shape.size)
      lines.push_back(SplineLine::ofLattice(functions));
    SplineLevels<Scalar, MV>(stack, coarse, request, std::move(lines)).add();
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    const std::int64_t unknowns = layout.space().dimension();
    const std::int64_t usual =
        std::min(usualCoarseSize(unknowns, request.eigenvectors), unknowns / 8);
    const std::int64_t cells =
        (request.coarseSize < 0 ? usual : request.coarseSize) / request.unknownsPerNode;
    const auto lattice = latticeOver(*request.coordinates, layout, request.unknownsPerNode,
                                     static_cast<double>(cells));
    return coarseProblemOf<MV>(A.original(), Teuchos::null,
                               Prolongation<MV>({lattice.prolongator}));
  }

 private:
  // Its cells are about two and a half node spacings across, unless their number is given.
  static Lattice<MV> latticeForHierarchy(Layout<Scalar, MV>& layout,
                                         const CoarseningRequest<MV>& request) {
    const TimedPhase timing(phases::transfers);
    const double nodes = static_cast<double>(layout.space().dimension()) / request.unknownsPerNode;
    const bool given = request.coarseSize > 0;
    const double cells =
        given ? static_cast<double>(request.coarseSize) / request.unknownsPerNode : nodes / 6;
    const auto latticeOf = [&](double count) {
      return latticeOver(*request.coordinates, layout, request.unknownsPerNode, count,
                         given ? 1 : 3);
    };
    Lattice<MV> lattice = latticeOf(cells);
    // A mesh seldom fills its bounding box evenly.
    constexpr double leastUsed = 1.0 / 6;
    const double used = shareUsed(lattice);
    return used < 0.7 ? latticeOf(cells / std::max(used, leastUsed)) : lattice;
  }
};

}  // namespace TwoGrid::detail
