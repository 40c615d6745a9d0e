#pragma once

#include <algorithm>
#include <optional>

#include "TwoGrid/bases/lattice/CubicLattice.hpp"
#include "TwoGrid/bases/lattice/LatticeLevels.hpp"

// Coarsening of an unstructured mesh by an auxiliary grid (Xu, Computing 56, 1996). The coarse
// levels hold the B-splines of uniform lattices over the nodes.
namespace TwoGrid::detail {

template <class Scalar, class MV>
class LatticeCoarsening final : public Coarsening<Scalar, MV> {
 public:
  CoarseningId id() const override { return coarseningIds::lattice; }
  Geometry needs() const override { return Geometry::Coordinates; }
  CycleWork work() const override { return {110, 8, 13}; }

  double bytes(const MatrixProperties& A, const CoarseningOptions& options) const override {
    return A.mesh ? planLattice(A, options).bytes : CoarseningModel::bytes(A, options);
  }

  void addLevels(LevelStack<Scalar, MV>& stack, const MatrixProperties& properties,
                 const CoarseningRequest<MV>& request) const override {
    MatrixProperties known = properties;
    if (!known.mesh)
      known.mesh = analyseMesh<Scalar, MV>(*stack.matrix(), stack.space(), *request.coordinates,
                                           request.unknownsPerNode);
    LatticeLevels<Scalar, MV>(stack, known, request).add();
  }

  std::optional<CoarseProblem<MV>> coarseProblem(
      Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
      const CoarseningRequest<MV>& request) const override {
    const std::int64_t unknowns = layout.space().dimension();
    const std::int64_t usual =
        std::min(usualCoarseSize(unknowns, request.eigenvectors), unknowns / 8);
    const std::int64_t cells =
        (request.coarseSize < 0 ? usual : request.coarseSize) / request.unknownsPerNode;
    return coarseProblemOf<MV>(
        A.original(), Teuchos::null,
        Prolongation<MV>({cubicLatticeOver(*request.coordinates, layout, request.unknownsPerNode,
                                           static_cast<double>(cells))}));
  }
};

}  // namespace TwoGrid::detail
