#pragma once

#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid {

// Lets Belos::SolverFactory create "TwoGrid", "GMRES-DR", "GMRES-Proj", "BiCGStab-Proj" and
// "IDR-Proj" for Tpetra's default ordinals and node, on Tpetra's vectors or Xpetra's. MueLu then
// takes those names for a smoother or a coarse solver too. Calling it again does nothing.
void registerSolvers();

}  // namespace TwoGrid
