#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "TwoGrid/bases/grid/Interpolation.hpp"
#include "TwoGrid/deflation/Projection.hpp"
#include "TwoGrid/planner/Method.hpp"
#include "TwoGrid/recipe/Names.hpp"

// One way to solve a system: the paper's outer loop, round any tree. The members have the meanings
// of the parameters in parameters/ParameterTable.cpp.
namespace TwoGrid::detail {

enum class Choice { Automatic, No, Yes };
enum class Eigensolver { Automatic, GmresDr, Anasazi };

// Leaves a value that has been chosen already.
inline void settle(int& size, int value) {
  if (size == automatic) size = value;
}
inline void settle(Choice& choice, bool value) {
  if (choice == Choice::Automatic) choice = value ? Choice::Yes : Choice::No;
}

struct KrylovOptions {
  Method method = Method::Automatic;
  int restart = automatic;
  std::vector<int> restartLengths;
  bool randomRestarts = false;
  int cycles = 20;
  int shadowVectors = 4;
  Choice flexible = Choice::Automatic;
  Choice conjugateGradients = Choice::Automatic;
};

struct DeflationOptions {
  int vectors = automatic;
  int eigenBasis = automatic;
  int convergedVectors = automatic;
  double eigenTolerance = 1e-8;
  Projection projection = Projection::Galerkin;
  bool factoredSpace = false;
  bool projectEveryIteration = false;
  Choice improveWhileSolving = Choice::Automatic;
  bool dropHarmfulSpace = true;

  Eigensolver eigensolver = Eigensolver::Automatic;
  int eigenBlockSize = automatic;
  Transfer transfer = Transfer::Spline;
  int coarseMaxIterations = 30000;
  bool preconditionCoarseGrid = true;

  int improvementCycles = 0;
  int improvementTargets = automatic;
  double improvementTolerance = 0;
};

struct Strategy {
  KrylovOptions krylov{};
  DeflationOptions deflation{};
  // Of the paper's coarse problem. Once resolved, it is that of a multilevel preconditioner too.
  Recipe coarsening{};
  Recipe preconditioner{};

  bool hasLevels() const { return preconditioner.kind == nodes::multilevel; }

  // What the planner may have chosen.
  auto choices() const {
    return std::tie(krylov.method, krylov.restart, krylov.flexible, krylov.conjugateGradients,
                    deflation.vectors, deflation.eigenBasis, deflation.improveWhileSolving,
                    preconditioner);
  }

  // Those of its resolved choices that a deflation space depends on.
  auto choicesOfSpace() const {
    return std::tie(deflation.vectors, deflation.eigenBasis, deflation.convergedVectors, coarsening,
                    preconditioner.kind);
  }
};

// The m that goes with k eigenvectors.
inline int usualEigenBasis(int k) { return k + std::max(k / 2, 20); }

}  // namespace TwoGrid::detail
