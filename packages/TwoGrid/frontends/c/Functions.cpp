// The functions of twogrid.h. They turn exceptions into statuses, and results into C's types.

#include <algorithm>
#include <mutex>
#include <string>

#include "TwoGrid/frontends/c/ArraySolver.hpp"
#include "TwoGrid/frontends/c/Runtime.hpp"
#include "twogrid.h"

struct twogrid_solver : TwoGrid::detail::ArraySolver {
  using ArraySolver::ArraySolver;

  void describeResult() {
    const TwoGrid::Result& last = result();
    reason = TwoGrid::toString(last.reason);
    choice = last.choice;
    notes.clear();
    for (const std::string& note : last.notes) notes += note + '\n';
    std::int64_t iterations = 0;
    for (const TwoGrid::Outcome& solve : last.solves)
      iterations = std::max(iterations, solve.iterations);
    described = {last.converged ? 1 : 0, static_cast<int>(iterations),
                 last.residual,          last.errorEstimate,
                 last.setupSeconds,      last.solveSeconds,
                 reason.c_str(),         choice.c_str(),
                 notes.c_str()};
  }

  std::string reason, choice, notes;
  twogrid_result described{};
};

namespace TwoGrid::detail {
namespace {

thread_local std::string lastMessage;
// Neither Teuchos's pointers nor Kokkos may be used by two threads at once. A stop request may
// call back into the library.
std::recursive_mutex oneCallAtATime;

template <class Work>
int statusOf(const Work& work) noexcept {
  try {
    const std::lock_guard lock(oneCallAtATime);
    lastMessage.clear();
    if (runtimeHasEnded()) refuse("MPI or Kokkos has been finalised");
    work();
    return TWOGRID_OK;
  } catch (const InputError& error) {
    lastMessage = error.what();
    return TWOGRID_BAD_INPUT;
  } catch (const std::exception& error) {
    lastMessage = plainMessageOf(error);
  } catch (...) {
    lastMessage = "an exception of an unknown type";
  }
  return TWOGRID_FAILED;
}

template <class Work>
int statusOf(twogrid_solver* solver, const Work& work) noexcept {
  return statusOf([&] {
    requireArray(solver, 1, "the solver");
    work();
  });
}

}  // namespace
}  // namespace TwoGrid::detail

using TwoGrid::detail::statusOf;

int twogrid_create(twogrid_solver** solver, int ranks) {
  if (solver != nullptr) *solver = nullptr;
  return statusOf([&] {
    TwoGrid::detail::requireArray(solver, 1, "the solver");
    auto made = std::make_unique<twogrid_solver>(TwoGrid::detail::communicatorFor(ranks));
    made->describeResult();
    *solver = made.release();
  });
}

void twogrid_destroy(twogrid_solver* solver) {
  const std::lock_guard lock(TwoGrid::detail::oneCallAtATime);
  if (!TwoGrid::detail::runtimeHasEnded()) delete solver;
}

int twogrid_set_parameter(twogrid_solver* solver, const char* name, const char* value) {
  return statusOf(solver, [&] { solver->setParameter(name, value); });
}

int twogrid_set_matrix(twogrid_solver* solver, int format, int64_t rows, const void* starts,
                       const void* columns, const void* values) {
  return statusOf(solver, [&] {
    solver->setMatrix({format, rows, rows, starts, columns}, values);
  });
}

int twogrid_set_values(twogrid_solver* solver, const void* values) {
  return statusOf(solver, [&] { solver->setValues(values); });
}

int twogrid_set_coordinates(twogrid_solver* solver, int64_t nodes, int dimensions,
                            const double* coordinates) {
  return statusOf(solver, [&] { solver->setCoordinates(nodes, dimensions, coordinates); });
}

int twogrid_set_fields(twogrid_solver* solver, int64_t rows, const int* fields) {
  return statusOf(solver, [&] { solver->setFields(rows, fields); });
}

int twogrid_set_gradient(twogrid_solver* solver, int format, int64_t rows, int64_t nodes,
                         const void* starts, const void* columns, const double* values) {
  return statusOf(solver, [&] {
    solver->setGradient({format, rows, nodes, starts, columns}, values);
  });
}

int twogrid_set_near_null_space(twogrid_solver* solver, int count, const void* vectors) {
  return statusOf(solver, [&] { solver->setNearNullSpace(count, vectors); });
}

int twogrid_set_stop_request(twogrid_solver* solver, int (*wants_to_stop)(void*), void* context) {
  return statusOf(solver, [&] {
    if (wants_to_stop == nullptr) return solver->setStopRequest(nullptr);
    solver->setStopRequest([=] { return wants_to_stop(context) != 0; });
  });
}

int twogrid_solve(twogrid_solver* solver, int count, const void* b, void* x) {
  const int status = statusOf(solver, [&] {
    solver->described.converged = 0;
    solver->solve(count, b, x);
    solver->describeResult();
    if (solver->result().converged) return;
    TwoGrid::detail::lastMessage = TwoGrid::detail::text(
        "the solve did not converge (", solver->reason, "): the relative residual is ",
        solver->described.residual, " after ", solver->described.iterations, " iterations");
  });
  return status == TWOGRID_OK && solver->described.converged == 0 ? TWOGRID_NOT_CONVERGED : status;
}

int twogrid_precondition(twogrid_solver* solver, int count, const void* b, void* x) {
  return statusOf(solver, [&] {
    if (solver->precondition(count, b, x)) solver->describeResult();
  });
}

const twogrid_result* twogrid_get_result(const twogrid_solver* solver) {
  return solver == nullptr ? nullptr : &solver->described;
}

const char* twogrid_message() { return TwoGrid::detail::lastMessage.c_str(); }
