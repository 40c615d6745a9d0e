#pragma once

#include "TwoGrid_SolverManager.hpp"

namespace TwoGrid {

// Lets Belos::SolverFactory create "TwoGrid", "GMRES-DR", "GMRES-Proj", "BiCGStab-Proj" and
// "IDR-Proj" for Tpetra's default ordinals and node, on Tpetra's vectors or Xpetra's. MueLu then
// takes those names for a smoother or a coarse solver too. Calling it again does nothing.
//
// Linking TwoGrid::AutoRegister, or preloading libtwogrid-preload.so, calls it before main().
//
// Xpetra's vectors must hold Tpetra's and not be blocked. With them, status tests cannot be added,
// and the factory's isSupported() does not list these names, though create() takes them.
//
// As MueLu's smoother it would solve to its tolerance. So set "Maximum Iterations" to 2 or 3,
// "Convergence Tolerance" to 0 and "Preconditioner" to ILU, and use a flexible outer method.
void registerSolvers();

}  // namespace TwoGrid
