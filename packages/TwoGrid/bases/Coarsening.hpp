#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/CoarseProblem.hpp"
#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/bases/MatrixInterpolator.hpp"
#include "TwoGrid/recipe/Inverse.hpp"
#include "TwoGrid/system/System.hpp"

// The extension point for bases. All is collective.
namespace TwoGrid::detail {

// A coarse level, and the way to it.
template <class Scalar, class MV>
struct Descent {
  using Space = typename Layout<Scalar, MV>::Space;

  std::shared_ptr<Interpolator<Space>> P;
  System<Scalar, MV> coarse;
  // If not empty, the coarse matrix is the Galerkin product of diag(weights) A diag(coupled).
  typename Space::Vectors weights{}, coupled{};
};

// For a P that Tpetra holds.
template <class Scalar, class MV>
Descent<Scalar, MV> descentBy(const Prolongation<MV>& P, const System<Scalar, MV>& fine,
                              const Teuchos::RCP<const CrsMatrixOf<MV>>& coarseMatrix) {
  const auto coarse = std::make_shared<Layout<Scalar, MV>>(P.coarseMap());
  return {std::make_unique<MatrixInterpolator<Scalar, MV>>(P, coarse, fine.layout()),
          {coarse, coarseMatrix}};
}

// The coarse space of one cycle. Both functions are called again for each new set of values, so it
// may keep what Context::keep allows.
template <class Scalar, class MV>
class Basis {
 public:
  virtual ~Basis() = default;

  // With what it has kept, for another tree. Null if that is not worth having.
  virtual std::unique_ptr<Basis> copy() const { return nullptr; }

  // The level as the smoother and descend() are to see it. Nothing if it cannot be coarsened.
  virtual std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                                    const Context& /*context*/) {
    return system;
  }

  // The coarse matrix need not be Galerkin's. No node needs the level after this.
  virtual Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                                      Inverse<typename Layout<Scalar, MV>::Space>& smoother,
                                      const Context& context) = 0;
};

// A kind of basis, and a row of the table.
template <class Scalar, class MV>
class Coarsening : public CoarseningModel {
 public:
  // Writes multilevel(smoother, coarsening) out for this system, and chooses what is open. It may
  // leave in the system what it had to build to know.
  virtual Recipe cycles(const Recipe& smoother, const Recipe& coarsening,
                        System<Scalar, MV>& system, const Context& context) const = 0;

  // For a recipe of the sort that cycles() writes.
  virtual std::unique_ptr<Basis<Scalar, MV>> basis(const Recipe& recipe) const = 0;

  // For the paper's method: the one coarse problem whose eigenvectors are deflated. Nothing if no
  // coarse level can be made. The system need not have a stored matrix.
  virtual std::optional<CoarseProblem<MV>> coarseProblem(const Recipe& /*coarsening*/,
                                                         const System<Scalar, MV>& /*system*/,
                                                         const CoarseProblemUse& /*use*/,
                                                         const Context& /*context*/) const {
    refuse("this \"Coarsening\" serves only the preconditioner Multilevel");
  }
};

// The table is in CoarseningTable.hpp.
template <class Scalar, class MV>
const Table<Coarsening<Scalar, MV>>& coarsenings();

// Each level's smoother and basis, finest first.
using LevelRecipes = std::vector<std::pair<Recipe, Recipe>>;

inline Recipe cyclesAbove(Recipe coarsest, const LevelRecipes& levels) {
  for (auto level = levels.rbegin(); level != levels.rend(); ++level)
    coarsest = cycle(level->first, level->second, std::move(coarsest));
  return coarsest;
}

// ILU in the form that the cycle's smoother names, if that is one.
inline Recipe iluLike(const Recipe& smoother) {
  return {smoother.kind == nodes::wavefrontIlu ? nodes::wavefrontIlu : nodes::ilu};
}

// The usual one without a grid. A GPU has too many threads for Gauss-Seidel, and its products cost
// so little beside the launches on the levels below that it takes more of them.
inline Recipe pointSmoother(const Recipe& asked, const MatrixProperties& A) {
  return A.forGpu ? asked.orElse(nodes::chebyshev).orElse(options::degree, 4)
                  : asked.orElse(nodes::gaussSeidel);
}

// For the coarse levels of this matrix. Such a smoother cannot fail on a definite one, and a
// smoother that was asked for is not ours to replace.
inline Recipe onCoarseLevels(const Recipe& asked, const Recipe& chosen, const MatrixProperties& A) {
  const bool sure =
      (chosen.kind == nodes::gaussSeidel || chosen.kind == nodes::chebyshev) && A.seemsDefinite();
  return asked.kind != anyKind || asked.has(options::damping) || sure
             ? chosen
             : chosen.with(options::onTrial, true);
}

// The usual coarsest solver.
inline Recipe luOrElseIlu(const Recipe& smoother) { return {nodes::direct, {iluLike(smoother)}}; }

}  // namespace TwoGrid::detail
