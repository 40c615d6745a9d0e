#pragma once

namespace TwoGrid {

// Tells the solver classes of TwoGrid_SolverManager.hpp apart.
enum class SolverKind { GmresDr, GmresProj, BicgstabProj, IdrProj, Automatic };

}  // namespace TwoGrid
