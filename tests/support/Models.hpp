#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/Support.hpp"

// Real systems in the forms that applications write them, judged on the error in x.
namespace TwoGrid::test {

enum class Given { Nothing, Grid, Coordinates };
inline const std::vector<Given> everyGeometry{Given::Nothing, Given::Grid, Given::Coordinates};

struct Model {
  Sparse A;
  Values b;
  Values exact;                     // empty until solvedDirectly()
  std::vector<int> fields;          // each unknown's
  std::vector<int> floatingFields;  // those that are fixed only up to a constant
  std::string grid;
  std::vector<Values> coordinates;
  double errorOfLu = 0;  // before refinement, once solvedDirectly()

  // Relative to the exact solution, in the worst field.
  double error(const Values& x) const;
  // The largest mean of x in a floating field, over the size of x there.
  double nullComponent(const Values& x) const;

  Answer solve(Given geometry, ParameterList parameters = {},
               const std::string& solver = "TwoGrid") const;
  // By the automatic solver with no LU, which it would take for most systems of these sizes.
  Answer iterate(Given geometry, ParameterList parameters = {}) const {
    return solve(geometry, parameters.set("May Factor", false));
  }
};

// With `exact` from LAPACK's banded LU, refined in extended precision.
Model solvedDirectly(Model model);

// -div(k grad u) = f on nx by ny nodes of the unit square, with no flux through the walls.
using Coefficient = std::function<double(double x, double y)>;
Model insulated(int nx, int ny, const Coefficient& k = {});

// Ways to hold u at 1 + x on the walls.
Model eliminated(Model model, double diagonal = 4);  // rows and columns cleared
Model rowsReplaced(Model model);                     // by the identity's
Model penalised(Model model, double weight);

// Two diffusing species that react, with a node's two together.
Model reacting(int nx, int ny);
// Bilinear elements for a plate under its weight, clamped at x = 0, or free and pulled at its ends.
Model elastic(int nx, int ny, bool clamped = true);
// Staggered Stokes flow in a closed box of n by n cells, with the pressures last.
Model stokes(int n);
// With a Lagrange multiplier that makes the sum of u zero.
Model withZeroMean(Model model);
// Two systems with nothing between them.
Model beside(Model first, const Model& second);

// Each field's equations times its entry of `rows`, and its unknowns over that of `columns`.
Model inUnits(Model model, const std::vector<double>& rows, const std::vector<double>& columns);
// Sorted by key(old number). The coordinates stay as they are if a node has several unknowns.
Model renumbered(const Model& model, const std::function<double(int)>& key);

}  // namespace TwoGrid::test
