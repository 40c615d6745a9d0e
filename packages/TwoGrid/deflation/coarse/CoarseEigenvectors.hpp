#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "TwoGrid/deflation/Subspace.hpp"
#include "TwoGrid/deflation/coarse/Anasazi.hpp"
#include "TwoGrid/deflation/coarse/CoarseLevel.hpp"
#include "TwoGrid/krylov/GmresDr.hpp"

// Phase 1 of the paper: the k eigenvectors of the coarse matrix nearest zero, and the coarse
// solution for the right-hand side b. findByGmresDr() gets both from one run of GMRES-DR(m,k), as
// the paper does. findByAnasazi() uses block Krylov-Schur, and has a solution only if it factored
// the matrix.
namespace TwoGrid::detail {

template <class Space>
struct CoarseSolution {
  Eigenvectors<Space> eigenvectors;
  typename Space::Vectors solution;  // empty if there is none
  std::int64_t otherProducts = 0;    // solves with the LU, which A's counter misses
};

template <class Space>
CoarseSolution<Space> findByGmresDr(const Preconditioned<Space>& system,
                                    const EigenRequest& request, int maxIterations,
                                    const typename Space::Vectors& b,
                                    const std::function<void()>& checkpoint) {
  Space& space = system.space();
  const bool hasRightHandSide = space.norm(b) > 0;
  if (!hasRightHandSide) space.setRandom(b, 0);

  Iterate<Space> iterate(system.A, b, space.zeros("coarse x"));
  Monitor monitor({request.tolerance, maxIterations}, system.A.uses(),
                  {{}, [&](const Progress* /*progress*/) {
                     checkpoint();
                     return std::nullopt;
                   }});
  monitor.start(iterate.normsOfB(), iterate.norms());
  CoarseSolution<Space> found{gmresDr(system, request, iterate, monitor), {}};
  if (hasRightHandSide) found.solution = iterate.best();
  return found;
}

// Whether a few steps of GMRES solve a random system, as they do for a short time step.
template <class Space>
bool isWellConditioned(Operator<Space>& A) {
  constexpr int steps = 20;
  const auto b = A.space().workVectors("b");
  A.space().setRandom(b, 0);
  Iterate<Space> iterate(A, b, A.space().zeros("x"));
  Monitor monitor({1e-3, steps}, A.uses(), {});
  monitor.start(iterate.normsOfB(), iterate.norms());
  gmresDr(Preconditioned<Space>{A}, {steps, 1}, iterate, monitor);
  return monitor.converged();
}

// Among repeated eigenvalues, a restart in Anasazi can lose even the dominant vector. Power steps
// outside the span of Z then grow faster than some eigenvalue within it allows.
template <class Space>
bool missesAnEigenvalue(Operator<Space>& A, Operator<Space>& inverse,
                        const typename Space::Vectors& Z) {
  using Scalar = typename Space::Scalar;
  constexpr int steps = 12;
  constexpr int measured = 6;
  Space& space = A.space();
  const double farthest =
      magnitude(eigenpairs(rayleighQuotient(A, SpaceBasis<Space>(Z))).values.back());
  const auto v = space.workVectors("v");
  const auto w = space.workVectors("w");
  space.setRandom(v, substream(1, 0));
  double growth = 1;
  for (int step = 0; step < steps; ++step) {
    inverse.apply(v, w);
    space.addCombination(w, w, Z, space.innerProducts(Z, w) * Scalar(-1));
    const double length = space.norm(w);
    if (!(length > 0)) return false;
    space.scale(v, 1 / length, w);
    if (step >= steps - measured) growth *= std::pow(length * farthest, 1.0 / measured);
  }
  return growth > 1.5;
}

// Block Krylov-Schur, on the inverse if the matrix is cheap to factor. Nothing if the coarse
// problem is too small for it or it does not converge.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
std::optional<CoarseSolution<Space>> findByAnasazi(CoarseLevel<Scalar, MV>& level,
                                                   const EigenRequest& request, int blockSize,
                                                   int maxIterations,
                                                   const typename Space::Vectors& b,
                                                   const std::function<void()>& checkpoint) {
  // In interleaved form, an eigenvector v shows as the two real vectors v and iv.
  constexpr int copies = Layout<Scalar, MV>::entriesPerRow;
  const int basis = std::max(request.m, request.k + 4 * blockSize);
  Space& space = level.space();
  if (basis + 2 * blockSize > space.dimension()) return std::nullopt;

  const Teuchos::RCP<const OperatorOf<MV>> inverse = factoriseIfCheap<MV>(level.matrix()).factors;
  const auto start = Teuchos::rcp(new MV(level.layout().map(), copies * blockSize));
  const auto random = space.zeros("start");
  for (int j = 0; j < copies * blockSize; ++j) {
    space.setRandom(random, j);
    level.layout().write(random, *start, j);
  }
  const auto result = blockKrylovSchur<MV>(
      inverse.is_null() ? level.asTpetraOperator() : inverse, start,
      {copies * request.k, copies * basis, copies * blockSize, request.tolerance,
       copies * std::min(maxIterations, std::numeric_limits<int>::max() / copies),
       !inverse.is_null(), checkpoint});
  if (result.vectors.is_null()) return std::nullopt;

  // Read as complex, orthonormal real vectors hold each direction twice over, or not at all.
  const auto Z = level.layout().read("Z", *result.vectors);
  const auto T = dominantDirections(space.innerProducts(Z, Z), 0.5);
  space.transform(Z, T);

  CoarseSolution<Space> found{{columns(Z, 0, T.columns()), result.cycles, true}, {}};
  if (inverse.is_null()) return found;
  TpetraOperator<Scalar, MV> solver(level.layout(), {inverse});
  if (missesAnEigenvalue(level.A(), solver, found.eigenvectors.vectors)) return std::nullopt;
  found.solution = space.zeros("coarse x");
  solver.apply(b, found.solution);
  found.otherProducts = result.products + solver.uses();
  return found;
}

}  // namespace TwoGrid::detail
