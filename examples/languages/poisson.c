/* Poisson's equation on a square, from a program that knows nothing of MPI.
 *
 *   cc poisson.c $(pkg-config --cflags --libs twogrid) -lm
 */
#include <math.h>
#include <stdio.h>
#include <twogrid.h>

enum { SIDE = 200, ROWS = SIDE * SIDE };

static int32_t starts[ROWS + 1], columns[5 * ROWS];
static double values[5 * ROWS], exact[ROWS], b[ROWS], x[ROWS];

static void assemble(void) {
  int32_t entries = 0;
  for (int row = 0; row < ROWS; ++row) exact[row] = sin(1e-3 * row);
  for (int row = 0; row < ROWS; ++row) {
    const int i = row % SIDE;
    const int stencil[5] = {row - SIDE, i > 0 ? row - 1 : -1, row, i < SIDE - 1 ? row + 1 : -1,
                            row + SIDE};
    for (int k = 0; k < 5; ++k) {
      if (stencil[k] < 0 || stencil[k] >= ROWS) continue;
      columns[entries] = stencil[k];
      values[entries] = stencil[k] == row ? 4 : -1;
      b[row] += values[entries++] * exact[stencil[k]];
    }
    starts[row + 1] = entries;
  }
}

int main(void) {
  assemble();

  twogrid_solver* solver = NULL;
  if (twogrid_create(&solver, TWOGRID_SELF) != TWOGRID_OK ||
      twogrid_set_parameter(solver, "Grid", "200x200") != TWOGRID_OK ||
      twogrid_set_matrix(solver, 0, ROWS, starts, columns, values) != TWOGRID_OK ||
      twogrid_solve(solver, 1, b, x) != TWOGRID_OK) {
    fprintf(stderr, "%s\n", twogrid_message());
    twogrid_destroy(solver);
    return 1;
  }
  const twogrid_result* result = twogrid_get_result(solver);
  printf("%s\n%d iterations, residual %.1e\n", result->choice, result->iterations,
         result->residual);
  twogrid_destroy(solver);

  double error = 0;
  for (int row = 0; row < ROWS; ++row) error += (x[row] - exact[row]) * (x[row] - exact[row]);
  error = sqrt(error / ROWS);
  printf("error in x %.1e\n", error);
  return error < 1e-5 ? 0 : 1;
}
