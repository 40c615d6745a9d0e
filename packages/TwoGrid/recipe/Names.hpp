#pragma once

#include "TwoGrid/recipe/Recipe.hpp"

// The kinds and options that the planner, the parameters or other nodes refer to. One that only its
// own file knows is named there.
namespace TwoGrid::detail {

namespace nodes {
inline constexpr std::string_view chebyshev = "Chebyshev";
inline constexpr std::string_view gaussSeidel = "Gauss-Seidel";
inline constexpr std::string_view ilu = "ILU";
inline constexpr std::string_view wavefrontIlu = "Wavefront ILU";
inline constexpr std::string_view rowScaling = "Row Scaling";
inline constexpr std::string_view ifpack2Jacobi = "Ifpack2's Jacobi";
inline constexpr std::string_view ifpack2Ilu = "Ifpack2's ILU";
inline constexpr std::string_view mueLu = "MueLu's Cycle";
inline constexpr std::string_view direct = "LU";
inline constexpr std::string_view cycle = "Cycle";
inline constexpr std::string_view multilevel = "Multilevel";
inline constexpr std::string_view krylov = "GMRES";
inline constexpr std::string_view rounded = "Single Precision";
inline constexpr std::string_view ordered = "Ordered";
inline constexpr std::string_view sequence = "Sequence";
inline constexpr std::string_view shifted = "Shifted Laplacian";
inline constexpr std::string_view uzawa = "Uzawa";
inline constexpr std::string_view hiptmair = "Hiptmair";
}  // namespace nodes

// These are the values of "Coarsening".
namespace bases {
inline constexpr std::string_view grid = "Grid";
inline constexpr std::string_view layers = "Absorbing Layers";
inline constexpr std::string_view mueLu = "MueLu";
inline constexpr std::string_view aggregation = "Aggregation";
inline constexpr std::string_view adaptive = "Adaptive";
inline constexpr std::string_view lattice = "Coordinates";
inline constexpr std::string_view fields = "Fields";
inline constexpr std::string_view edges = "Edges";
}  // namespace bases

namespace options {
inline constexpr Option<int> degree{"Degree", 2};
inline constexpr Option<double> damping{"Damping", 0.5};
inline constexpr Option<bool> doubleFactors{"Double-Precision Factors"};
// Of a coarse level's smoother that the cycle is to test, and may replace.
inline constexpr Option<bool> onTrial{"On Trial"};
// As FactorUse::untried.
inline constexpr Option<bool> untried{"Untried"};
inline constexpr Option<double> diagonalShift{"Diagonal Shift"};
inline constexpr Option<double> realShift{"Real Shift", 2};
inline constexpr Option<double> imaginaryShift{"Imaginary Shift"};
inline constexpr Option<double> tolerance{"Tolerance"};
inline constexpr Option<int> mostIterations{"Most Iterations"};
inline constexpr Option<Sublist> passedOn{"Parameters"};
inline constexpr Option<bool> triangular{"Triangular"};
inline constexpr Option<int> steps{"Steps"};

inline constexpr Option<Grid> coarseGrid{"Coarse Grid"};
inline constexpr Option<int> coarseSize{"Coarse Size", automatic};
inline constexpr Option<int> coarseLevel{"Coarse Level", automatic};
inline constexpr Option<int> mostLevels{"Most Levels"};
inline constexpr Option<int> groups{"Groups", 1};
inline constexpr Option<int> testVectors{"Test Vectors", 8};
inline constexpr Option<int> relaxationSteps{"Relaxation Steps", 128};
// They are made from the coordinates, in place of a near-null space.
inline constexpr Option<bool> rigidBodyModes{"Rigid-Body Modes"};
inline constexpr Option<bool> followBody{"Follow Body"};
inline constexpr Option<bool> scaleRows{"Scale Rows"};
}  // namespace options

// The parts of a cycle. A multilevel recipe has the first two.
enum CyclePart { SmootherPart, BasisPart, CoarsePart };

inline Recipe cycle(Recipe smoother, Recipe basis, Recipe coarse) {
  return {nodes::cycle, {std::move(smoother), std::move(basis), std::move(coarse)}};
}

// As many cycles within each other as the coarsening finds best. The smoother's kind may be open.
inline Recipe multilevel(Recipe smoother, Recipe coarsening) {
  return {nodes::multilevel, {std::move(smoother), std::move(coarsening)}};
}

// GMRES with this preconditioner, from zero until the residual has fallen by `tolerance`.
inline Recipe krylov(Recipe preconditioner, double tolerance, int mostIterations) {
  return Recipe{nodes::krylov, {std::move(preconditioner)}}
      .with(options::tolerance, tolerance)
      .with(options::mostIterations, mostIterations);
}

// ILU as the whole preconditioner, with the smoother's damping if that has been set.
inline Recipe iluAlone(const Recipe& smoother, double usualDamping) {
  return Recipe{nodes::ilu, {}, smoother.options}
      .orElse(options::damping, usualDamping)
      .with(options::doubleFactors, true);
}

// Likewise by nodes, in a good order and in single precision.
inline Recipe orderedIlu(const Recipe& smoother) {
  return {nodes::ordered, {Recipe{nodes::ilu, {}, smoother.options}.orElse(options::damping, 0)}};
}

// An iteration with such a preconditioner costs several without, and leaves few modes to deflate.
inline bool hasDirectSolve(const Recipe& recipe) {
  return recipe.contains(nodes::direct) || recipe.contains(nodes::multilevel);
}

}  // namespace TwoGrid::detail
