#include <array>
#include <cmath>

#include "support/Dice.hpp"

// Seeded random systems and parameters. solve() itself holds each to the contract.
namespace TwoGrid::test {
namespace {

enum class Kind { Dominant, Indefinite, Singular, BadlyScaled, Count };

Sparse randomMatrix(Dice& dice, Kind kind) {
  Sparse A{dice.between(1, 40), dice.oneIn(2), {}};
  const int emptyRow = kind == Kind::Singular ? dice.between(0, A.n - 1) : -1;
  for (int i = 0; i < A.n; ++i) {
    if (i == emptyRow) continue;
    const double scale = kind == Kind::BadlyScaled ? std::pow(10.0, dice.between(-8, 8)) : 1;
    A.entries.push_back(
        {i, i, scale * (dice.number(A.complex) + (kind == Kind::Indefinite ? 0.0 : 7.0))});
    for (int k = dice.between(0, 3); k > 0; --k) {
      A.entries.push_back({i, dice.between(0, A.n - 1), scale * dice.number(A.complex)});
    }
  }
  return A;
}

ParameterList randomParameters(Dice& dice, int n, bool preconditionerIsFree) {
  const int k = dice.between(0, 8);
  ParameterList list;
  list.set("Convergence Tolerance", std::pow(10.0, -dice.between(2, 17)))
      .set("Maximum Iterations", dice.oneIn(4) ? dice.between(0, 10) : 150)
      .set("Num Recycled Blocks", k)
      .set("Eigen Basis Size", k + dice.between(1, 20))
      .set("Num Converged Vectors", dice.oneIn(3) ? dice.between(0, k) : 0)
      .set("Num Blocks", dice.between(1, 30))
      .set("Num Cycles", dice.between(1, 12))
      .set("Num Shadow Vectors", dice.between(1, 6))
      .set("Projection", dice.oneIn(2) ? "Galerkin" : "MinRes")
      .set("Flexible Gmres", dice.oneIn(4))
      .set("Coarse Maximum Iterations", 60);
  list.set("Block Size", dice.between(1, 3))
      .set("Project Every Iteration", dice.oneIn(5))
      .set("Improve While Solving", dice.oneIn(4));
  if (dice.oneIn(3)) {
    list.set("Grid", n).set("Coarse Grid", dice.between(1, n));
    list.set("Factored Space", list.get<std::string>("Projection") == "Galerkin" && dice.oneIn(2));
  }
  if (preconditionerIsFree && dice.oneIn(3)) {
    list.set("Preconditioner",
             std::array{"Row Scaling", "Damped ILU", "LU",
                        "Multilevel"}[dice.between(0, list.isParameter("Grid") ? 3 : 2)]);
    list.set("Smoother", dice.oneIn(2) ? "Chebyshev" : "ILU");
  }
  return list;
}

TEST(Property, NoSolverEverLies) {
  const int cases = world()->getSize() == 1 ? 3000 : 200;
  int converged = 0;
  for (int seed = 0; seed < cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const auto kind = static_cast<Kind>(dice.between(0, static_cast<int>(Kind::Count) - 1));
    const Sparse A = randomMatrix(dice, kind);
    Task task(A, {dice.values(A.n, A.complex), dice.values(A.n, A.complex)});
    if (dice.oneIn(3)) task.guess = {dice.values(A.n, A.complex), dice.values(A.n, A.complex)};
    if (kind != Kind::Singular && dice.oneIn(3)) {
      (dice.oneIn(2) ? task.left : task.right) = inverseDiagonalOf(A).distributed();
    }
    ParameterList parameters =
        randomParameters(dice, A.n, task.left.is_null() && task.right.is_null());
    const std::string& name = allSolvers[seed % allSolvers.size()];
    if (name == "TwoGrid" && !dice.oneIn(4)) {
      for (const char* left : {"Num Recycled Blocks", "Eigen Basis Size", "Num Converged Vectors",
                               "Num Blocks", "Project Every Iteration", "Factored Space"})
        parameters.remove(left, false);
    }
    const Answer answer = solve(name, task, parameters);
    converged += answer.converged ? 1 : 0;
    if (kind == Kind::Dominant &&
        parameters.get<std::string>("Preconditioner", "") != "Multilevel" &&
        parameters.get<int>("Maximum Iterations") > 10 &&
        parameters.get<double>("Convergence Tolerance") > 1e-13) {
      EXPECT_TRUE(answer.converged) << parameters << toString(answer.reason);
    }
  }
  EXPECT_GT(converged, cases / 4);
}

}  // namespace
}  // namespace TwoGrid::test
