/* TwoGrid for C, and for Fortran through iso_c_binding. `pkg-config --cflags --libs twogrid`.
 *
 * A solver keeps its set-up between calls, and reuses it for new values on the same pattern.
 * Every array is copied before the call returns. Each rank gives its own rows: rank 0 the first,
 * rank 1 the next, and so on. A rank may have none, and its arrays may then be NULL.
 *
 * All ranks of a solver make the same calls in the same order, and get the same status. A call that
 * sets something changes nothing if it is refused. Calls from several threads take turns.
 */
#ifndef TWOGRID_H
#define TWOGRID_H

/* NOLINTBEGIN(modernize-*): this is C */
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A matrix, all that is known of its mesh, and what has been built to solve with it. */
typedef struct twogrid_solver twogrid_solver;

/* What a call returns. After any but the first, twogrid_message() says why. */
enum {
  TWOGRID_OK = 0,
  TWOGRID_NOT_CONVERGED = 1, /* x is the best that was found */
  TWOGRID_BAD_INPUT = 2,     /* arguments or parameters that cannot be used, or too large a size */
  TWOGRID_FAILED = 3         /* anything else; it may be on this rank alone */
};

/* The ranks of a solver, for a program that does not call MPI itself. */
enum {
  TWOGRID_WORLD = -1, /* all that the program was started on */
  TWOGRID_SELF = -2   /* this one alone */
};

/* The format of a matrix in compressed sparse rows: 0, or a sum of these. 0 means values of type
 * double, and int32_t indices that count from 0. */
enum {
  TWOGRID_COMPLEX = 1,  /* each value, and each entry of a vector, is a double complex */
  TWOGRID_INDEX_64 = 2, /* `starts` and `columns` are int64_t */
  TWOGRID_ONE_BASED = 4 /* `starts` and `columns` count from 1 */
};

/* What a solve did. With several right-hand sides, the figures are the worst of any. Later releases
 * may add members at the end. */
typedef struct twogrid_result {
  int converged;         /* 1 if b - Ax, recomputed, passes the tests of docs/convergence.md */
  int iterations;        /* of the Krylov method; an LU takes one or a few */
  double residual;       /* ||b - Ax|| / ||b|| */
  double error_estimate; /* of the relative error in x, on the safe side; NaN if none was made */
  double setup_seconds;  /* on this rank */
  double solve_seconds;  /* likewise */
  const char* reason;    /* why it stopped, such as "converged" or "iteration-limit" */
  const char* choice;    /* the method and the preconditioner that were chosen, and why */
  const char* notes;     /* decisions that you should hear of, one to a line */
} twogrid_result;

/* `ranks` is TWOGRID_WORLD, TWOGRID_SELF, MPI_Comm_c2f(comm), or a Fortran communicator. MPI and
 * Kokkos are started if the program has not started them, and are then ended when it exits. */
int twogrid_create(twogrid_solver** solver, int ranks);

/* NULL is allowed. After MPI or Kokkos has ended, the memory is left to the process's exit. */
void twogrid_destroy(twogrid_solver* solver);

/* Any parameter of docs/parameters.md that takes text or a number, such as "Convergence Tolerance"
 * and "1e-10". The name may be in any case, and have underscores for its spaces. */
int twogrid_set_parameter(twogrid_solver* solver, const char* name, const char* value);

/* This rank's rows of a square matrix. Row i has the entries from starts[i] to before
 * starts[i + 1], and the first row's begin the arrays. Columns are global, and in any order.
 * Repeated ones add up. A symmetric matrix needs both of its triangles. */
int twogrid_set_matrix(twogrid_solver* solver, int format, int64_t rows, const void* starts,
                       const void* columns, const void* values);

/* New values, in the format and the order of the last twogrid_set_matrix(). */
int twogrid_set_values(twogrid_solver* solver, const void* values);

/* The positions of this rank's nodes, in one to three dimensions: all of the first node's
 * coordinates, and then the next's. With fields, give them for each unknown; with a gradient, for
 * each of its columns that this rank owns. 0 dimensions removes them. */
int twogrid_set_coordinates(twogrid_solver* solver, int64_t nodes, int dimensions,
                            const double* coordinates);

/* For mixed elements: a whole number for each of this rank's rows, which names its field. Each
 * component of a vector is a field. 0 rows on all ranks removes them. */
int twogrid_set_fields(twogrid_solver* solver, int64_t rows, const int* fields);

/* For edge elements: the real matrix from nodes to edges, laid out as in twogrid_set_matrix(), with
 * -1 and 1 in the row of each unknown. This rank owns the next `nodes` of its columns. 0 rows on
 * all ranks removes it. */
int twogrid_set_gradient(twogrid_solver* solver, int format, int64_t rows, int64_t nodes,
                         const void* starts, const void* columns, const double* values);

/* Vectors that the matrix takes to zero or nearly, such as rigid-body modes, laid out as in
 * twogrid_solve(). Set the matrix first. A count of 0 removes them. */
int twogrid_set_near_null_space(twogrid_solver* solver, int count, const void* vectors);

/* A solve calls wants_to_stop(context) every few iterations and between the steps of its set-up,
 * and ends with the best x so far once that returns nonzero on any rank. NULL removes it. */
int twogrid_set_stop_request(twogrid_solver* solver, int (*wants_to_stop)(void*), void* context);

/* Solves A x = b for `count` right-hand sides. In b and x, this rank's entries of one vector are
 * followed by those of the next. On entry x holds the guess, so set it to zero if you have none. */
int twogrid_solve(twogrid_solver* solver, int count, const void* b, void* x);

/* x = M b, where M is a linear approximation to the inverse of A, for your own Krylov method. It is
 * symmetric if A is symmetric and definite. The first call after any change builds it, by a trial
 * solve; a count of 0 does only that. */
int twogrid_precondition(twogrid_solver* solver, int count, const void* b, void* x);

/* Of the last solve, or of the last preconditioner's set-up if that came later. It belongs to the
 * solver, and lasts until the next call on it. NULL only for a NULL solver. */
const twogrid_result* twogrid_get_result(const twogrid_solver* solver);

/* Why this thread's last call did not return TWOGRID_OK. It lasts until the thread's next call. */
const char* twogrid_message(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
