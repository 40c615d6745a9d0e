#include "Inputs.hpp"

#include <petscdmda.h>

#include <array>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace TwoGrid::petsc {
namespace {

static_assert(std::is_same_v<PetscReal, double>, "TwoGrid computes in double precision");

constexpr int format = (std::is_same_v<PetscScalar, double> ? 0 : TWOGRID_COMPLEX) +
                       (sizeof(PetscInt) == sizeof(int64_t) ? TWOGRID_INDEX_64 : 0);

template <class Object>
PetscObject objectOf(Object object) {
  return reinterpret_cast<PetscObject>(object);
}

PetscErrorCode giveRows(PC pc, twogrid_solver* solver, Mat A) {
  PetscFunctionBegin;
  PetscInt first = 0;
  PetscInt end = 0;
  MatInfo info;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
  columns.reserve(static_cast<std::size_t>(info.nz_used));
  values.reserve(columns.capacity());
  for (PetscInt row = first; row < end; ++row) {
    PetscInt length = 0;
    const PetscInt* rowColumns = nullptr;
    const PetscScalar* rowValues = nullptr;
    PetscCall(MatGetRow(A, row, &length, &rowColumns, &rowValues));
    columns.insert(columns.end(), rowColumns, rowColumns + length);
    values.insert(values.end(), rowValues, rowValues + length);
    starts.push_back(static_cast<PetscInt>(columns.size()));
    PetscCall(MatRestoreRow(A, row, &length, &rowColumns, &rowValues));
  }
  PetscCall(checked(pc, twogrid_set_matrix(solver, format, end - first, starts.data(),
                                           columns.data(), values.data())));
  PetscFunctionReturn(0);
}

// The indices of a DMDA's points serve as their coordinates, from which TwoGrid finds the grid.
PetscErrorCode giveGrid(PC pc, twogrid_solver* solver, Mat A, PetscInt* unknownsPerNode) {
  PetscFunctionBegin;
  DM dm = nullptr;
  PetscCall(MatGetDM(A, &dm));
  if (dm == nullptr) PetscCall(PCGetDM(pc, &dm));
  PetscBool isGrid = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(objectOf(dm), DMDA, &isGrid));
  DMDALocalInfo grid{};
  if (isGrid == PETSC_TRUE) PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscInt rows = 0;
  PetscCall(MatGetLocalSize(A, &rows, nullptr));
  const PetscInt nodes = grid.xm * grid.ym * grid.zm;
  int fits = isGrid == PETSC_TRUE && nodes * grid.dof == rows ? 1 : 0;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, PetscObjectComm(objectOf(pc))));
  const int dimensions = fits != 0 ? static_cast<int>(grid.dim) : 0;
  std::vector<double> coordinates;
  for (PetscInt n = 0; dimensions > 0 && n < nodes; ++n) {
    const std::array<PetscInt, 3> point{grid.xs + n % grid.xm, grid.ys + n / grid.xm % grid.ym,
                                        grid.zs + n / grid.xm / grid.ym};
    for (int d = 0; d < dimensions; ++d) coordinates.push_back(static_cast<double>(point.at(d)));
  }
  if (dimensions > 0) *unknownsPerNode = grid.dof;
  PetscCall(checked(pc, twogrid_set_coordinates(solver, nodes, dimensions, coordinates.data())));
  PetscFunctionReturn(0);
}

// New vectors cost the solver its set-up, so they are given only when they are others.
PetscErrorCode giveNearNullSpace(PC pc, twogrid_solver* solver, Mat A, PetscObjectId* last) {
  PetscFunctionBegin;
  MatNullSpace space = nullptr;
  PetscCall(MatGetNearNullSpace(A, &space));
  if (space == nullptr) PetscCall(MatGetNullSpace(A, &space));
  PetscBool hasConstant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec* vectors = nullptr;
  if (space != nullptr) PetscCall(MatNullSpaceGetVecs(space, &hasConstant, &count, &vectors));
  // TwoGrid tries the constant of each field by itself.
  PetscObjectId id = 0;
  if (count > 0) PetscCall(PetscObjectGetId(objectOf(space), &id));
  if (std::exchange(*last, id) == id) PetscFunctionReturn(0);
  PetscInt rows = 0;
  PetscCall(MatGetLocalSize(A, &rows, nullptr));
  const int constants = count > 0 && hasConstant == PETSC_TRUE ? 1 : 0;
  std::vector<PetscScalar> entries(static_cast<std::size_t>(rows) * constants, 1);
  for (PetscInt j = 0; j < count; ++j) {
    const PetscScalar* vector = nullptr;
    PetscCall(VecGetArrayRead(vectors[j], &vector));
    entries.insert(entries.end(), vector, vector + rows);
    PetscCall(VecRestoreArrayRead(vectors[j], &vector));
  }
  PetscCall(checked(pc, twogrid_set_near_null_space(solver, static_cast<int>(count) + constants,
                                                    entries.data())));
  PetscFunctionReturn(0);
}

}  // namespace

PetscErrorCode checked(PC pc, int status) {
  PetscFunctionBegin;
  MPI_Comm comm = status == TWOGRID_FAILED ? PETSC_COMM_SELF : PetscObjectComm(objectOf(pc));
  const PetscErrorCode code = status == TWOGRID_BAD_INPUT       ? PETSC_ERR_ARG_WRONG
                              : status == TWOGRID_NOT_CONVERGED ? PETSC_ERR_NOT_CONVERGED
                                                                : PETSC_ERR_LIB;
  PetscCheck(status == TWOGRID_OK, comm, code, "TwoGrid: %s", twogrid_message());
  PetscFunctionReturn(0);
}

PetscErrorCode giveMatrix(PC pc, twogrid_solver* solver) {
  PetscFunctionBegin;
  Mat A = nullptr;
  PetscCall(PCGetOperators(pc, nullptr, &A));
  PetscInt rows = 0;
  PetscInt columns = 0;
  PetscCall(MatGetLocalSize(A, &rows, &columns));
  PetscCheck(rows == columns, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "TwoGrid needs a square matrix, with its rows and columns shared alike among ranks");
  PetscBool isAij = PETSC_FALSE;
  PetscBool converts = PETSC_FALSE;
  PetscCall(PetscObjectBaseTypeCompareAny(objectOf(A), &isAij, MATSEQAIJ, MATMPIAIJ, ""));
  if (isAij == PETSC_TRUE) PetscFunctionReturn(giveRows(pc, solver, A));
  PetscCall(PetscObjectBaseTypeCompareAny(objectOf(A), &converts, MATSEQBAIJ, MATMPIBAIJ,
                                          MATSEQSBAIJ, MATMPISBAIJ, MATSEQSELL, MATMPISELL,
                                          MATSEQDENSE, MATMPIDENSE, MATNEST, MATIS, ""));
  MatType type = nullptr;
  PetscCall(MatGetType(A, &type));
  PetscCheck(converts == PETSC_TRUE, PetscObjectComm(objectOf(pc)), PETSC_ERR_SUP,
             "TwoGrid needs the entries of the preconditioning matrix, and cannot read those of "
             "the type %s; give it an AIJ matrix",
             type);
  Mat converted = nullptr;
  PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &converted));
  const PetscErrorCode error = giveRows(pc, solver, converted);
  PetscCall(MatDestroy(&converted));
  PetscCall(error);
  PetscFunctionReturn(0);
}

PetscErrorCode giveGeometry(PC pc, twogrid_solver* solver, Given& given) {
  PetscFunctionBegin;
  Mat A = nullptr;
  PetscCall(PCGetOperators(pc, nullptr, &A));
  PetscInt unknownsPerNode = 1;
  PetscCall(MatGetBlockSize(A, &unknownsPerNode));
  if (!given.geometry) PetscCall(giveGrid(pc, solver, A, &unknownsPerNode));
  if (!given.unknownsPerNode) {
    PetscCall(checked(pc, twogrid_set_parameter(solver, "Unknowns Per Node",
                                                std::to_string(unknownsPerNode).c_str())));
  }
  PetscCall(giveNearNullSpace(pc, solver, A, &given.nearNullSpace));
  PetscFunctionReturn(0);
}

}  // namespace TwoGrid::petsc
