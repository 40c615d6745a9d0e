// The preconditioner type "twogrid", for -dll_append libtwogrid_petsc.so -pc_type twogrid.

#include <petsc/private/pcimpl.h>
#include <petscksp.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdio>
#include <limits>
#include <sstream>
#include <string>
#include <utility>

#include "Inputs.hpp"

namespace TwoGrid::petsc {
namespace {

struct Context {
  twogrid_solver* solver = nullptr;
  Given given;
  bool hasTolerance = false;  // from the options
  bool hasResult = false;
  bool underKrylov = false;  // in the last KSPSolve()
  PetscBool oneCycle = PETSC_FALSE;

  // With no Krylov method round it, as under preonly, a program expects x, as an LU gives it.
  bool solves() const { return !underKrylov && oneCycle == PETSC_FALSE; }
};

Context& contextOf(PC pc) { return *static_cast<Context*>(pc->data); }

PetscErrorCode setUp(PC pc) {
  PetscFunctionBegin;
  Context& context = contextOf(pc);
  pc->failedreasonrank = pc->failedreason = PC_NOERROR;
  PetscCall(giveMatrix(pc, context.solver));
  PetscCall(giveGeometry(pc, context.solver, context.given));
  PetscFunctionReturn(0);
}

PetscErrorCode beforeSolve(PC pc, KSP ksp, Vec /*b*/, Vec /*x*/) {
  PetscFunctionBegin;
  Context& context = contextOf(pc);
  PetscBool preonly = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(ksp), &preonly, KSPPREONLY,
                                      KSPNONE, ""));
  context.underKrylov = preonly == PETSC_FALSE;
  if (context.hasTolerance) PetscFunctionReturn(0);
  constexpr double usual = 1e-8;
  PetscReal asked = 0;
  PetscCall(KSPGetTolerances(ksp, &asked, nullptr, nullptr, nullptr));
  // PETSc does not read this option for preonly.
  const auto* object = reinterpret_cast<PetscObject>(ksp);
  PetscCall(PetscOptionsGetReal(object->options, object->prefix, "-ksp_rtol", &asked, nullptr));
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.17g", asked > 0 ? std::min(asked, usual) : usual);
  PetscCall(
      checked(pc, twogrid_set_parameter(context.solver, "Convergence Tolerance", text.data())));
  PetscFunctionReturn(0);
}

PetscErrorCode applyOrSolve(PC pc, Vec b, Vec x, bool solves) {
  PetscFunctionBegin;
  Context& context = contextOf(pc);
  const PetscScalar* from = nullptr;
  PetscScalar* to = nullptr;
  PetscInt rows = 0;
  PetscCall(VecGetLocalSize(x, &rows));
  if (solves) PetscCall(VecZeroEntries(x));
  PetscCall(VecGetArrayRead(b, &from));
  PetscCall(VecGetArray(x, &to));
  const int status = (solves ? twogrid_solve : twogrid_precondition)(context.solver, 1, from, to);
  if (status == TWOGRID_NOT_CONVERGED)
    std::fill_n(to, rows, std::numeric_limits<PetscReal>::infinity());
  PetscCall(VecRestoreArray(x, &to));
  PetscCall(VecRestoreArrayRead(b, &from));
  context.hasResult = true;
  if (status != TWOGRID_NOT_CONVERGED || pc->erroriffailure == PETSC_TRUE)
    PetscCall(checked(pc, status));
  // The KSP then reports DIVERGED_PC_FAILED, and one round it meets the infinities.
  pc->failedreasonrank = pc->failedreason = status == TWOGRID_OK ? PC_NOERROR : PC_SUBPC_ERROR;
  PetscFunctionReturn(0);
}

PetscErrorCode apply(PC pc, Vec b, Vec x) { return applyOrSolve(pc, b, x, contextOf(pc).solves()); }

// A cycle has no transpose, so this is always a solve.
PetscErrorCode applyTranspose(PC pc, Vec b, Vec x) {
  PetscFunctionBegin;
  twogrid_solver* solver = contextOf(pc).solver;
  PetscCall(checked(pc, twogrid_set_parameter(solver, "Transpose", "true")));
  const PetscErrorCode error = applyOrSolve(pc, b, x, true);
  PetscCall(checked(pc, twogrid_set_parameter(solver, "Transpose", "false")));
  PetscCall(error);
  PetscFunctionReturn(0);
}

PetscErrorCode setCoordinates(PC pc, PetscInt dimensions, PetscInt nodes, PetscReal* coordinates) {
  PetscFunctionBegin;
  Context& context = contextOf(pc);
  PetscCall(checked(pc, twogrid_set_coordinates(context.solver, nodes, static_cast<int>(dimensions),
                                                coordinates)));
  context.given.geometry = true;
  PetscFunctionReturn(0);
}

std::string lowerCase(std::string word) {
  for (char& c : word) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return word;
}

// Any -pc_twogrid_name sets the parameter of that name, so TwoGrid refuses one that is misspelt.
// The type of the items differs between PETSc's releases.
template <class Items>
PetscErrorCode setFromOptions(PC pc, Items PetscOptionsObject) {
  PetscFunctionBegin;
  Context& context = contextOf(pc);
  PetscOptionsHeadBegin(PetscOptionsObject, "TwoGrid; -pc_twogrid_<parameter> sets any parameter");
  PetscCall(PetscOptionsBool("-pc_twogrid_one_cycle", "Under preonly, apply one cycle, not a solve",
                             nullptr, context.oneCycle, &context.oneCycle, nullptr));
  const auto* object = reinterpret_cast<PetscObject>(pc);
  char* all = nullptr;
  PetscCall(PetscOptionsGetAll(object->options, &all));
  std::istringstream words(all);
  PetscCall(PetscFree(all));
  const std::string start = lowerCase(
      std::string("-") + (object->prefix == nullptr ? "" : object->prefix) + "pc_twogrid_");
  for (std::string word; words >> word;) {
    if (lowerCase(word).rfind(start, 0) != 0) continue;
    const std::string name = lowerCase(word.substr(start.size()));
    const char* value = nullptr;
    PetscBool found = PETSC_FALSE;
    PetscCall(PetscOptionsFindPair(object->options, nullptr, word.c_str(), &value, &found));
    if (found == PETSC_FALSE || name == "one_cycle") continue;
    const bool isFlag = value == nullptr || *value == '\0';
    PetscCall(
        checked(pc, twogrid_set_parameter(context.solver, name.c_str(), isFlag ? "true" : value)));
    context.hasTolerance |= name == "convergence_tolerance";
    context.given.unknownsPerNode |= name == "unknowns_per_node";
    context.given.geometry |= name == "grid";
  }
  PetscOptionsHeadEnd();
  PetscFunctionReturn(0);
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  PetscFunctionBegin;
  const Context& context = contextOf(pc);
  PetscBool ascii = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &ascii));
  if (ascii == PETSC_FALSE || !context.hasResult) PetscFunctionReturn(0);
  const twogrid_result& result = *twogrid_get_result(context.solver);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", result.choice));
  if (context.solves()) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %s, %d iterations, residual %g\n",
                                     result.reason, result.iterations, result.residual));
  }
  std::istringstream notes(result.notes);
  for (std::string note; std::getline(notes, note);)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  note: %s\n", note.c_str()));
  PetscFunctionReturn(0);
}

PetscErrorCode destroy(PC pc) {
  PetscFunctionBegin;
  twogrid_destroy(contextOf(pc).solver);
  delete static_cast<Context*>(std::exchange(pc->data, nullptr));
  PetscCall(
      PetscObjectComposeFunction(reinterpret_cast<PetscObject>(pc), "PCSetCoordinates_C", nullptr));
  PetscFunctionReturn(0);
}

PetscErrorCode create(PC pc) {
  PetscFunctionBegin;
  auto* object = reinterpret_cast<PetscObject>(pc);
  pc->data = new Context;
  pc->ops->destroy = destroy;
  const int ranks = MPI_Comm_c2f(PetscObjectComm(object));
  PetscCall(checked(pc, twogrid_create(&contextOf(pc).solver, ranks)));
  pc->ops->setup = setUp;
  pc->ops->presolve = beforeSolve;
  pc->ops->apply = apply;
  pc->ops->applytranspose = applyTranspose;
  pc->ops->setfromoptions = setFromOptions;
  pc->ops->view = view;
  PetscCall(PetscObjectComposeFunction(object, "PCSetCoordinates_C", setCoordinates));
  PetscFunctionReturn(0);
}

}  // namespace
}  // namespace TwoGrid::petsc

// PETSc takes this name from the library's file.
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_twogrid_petsc() {
  return PCRegister("twogrid", TwoGrid::petsc::create);
}
