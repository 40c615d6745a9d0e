#pragma once

#include <petscpc.h>
#include <twogrid.h>

// Hands what PETSc knows of a system to a solver of twogrid.h. All is collective.
namespace TwoGrid::petsc {

// What the solver has been given already.
struct Given {
  bool geometry = false;         // by the user, so that PETSc's own objects must not override it
  bool unknownsPerNode = false;  // likewise
  PetscObjectId nearNullSpace = 0;
};

// Raises a PETSc error with TwoGrid's message, unless the status is TWOGRID_OK.
PetscErrorCode checked(PC pc, int status);

// The matrix that the preconditioner is to be built from.
PetscErrorCode giveMatrix(PC pc, twogrid_solver* solver);

// That matrix's block size and near-null space, and the grid of its DMDA.
PetscErrorCode giveGeometry(PC pc, twogrid_solver* solver, Given& given);

}  // namespace TwoGrid::petsc
