#pragma once

#include <gtest/gtest.h>

#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "TwoGrid.hpp"
#include "formats/MatrixMarket.hpp"

// Small systems that every rank holds whole, so that a test can check a solver by plain arithmetic.
namespace TwoGrid::test {

using Teuchos::ParameterList;
using Teuchos::RCP;
using MV = detail::RealVectors;
using OP = Tpetra::Operator<double>;
using Number = std::complex<double>;
using Values = std::vector<Number>;

inline const std::vector<std::string> allSolvers{"GMRES-DR", "GMRES-Proj", "BiCGStab-Proj",
                                                 "IDR-Proj", "TwoGrid"};
inline const std::vector<std::string> namedSolvers(allSolvers.begin(), allSolvers.end() - 1);
inline const std::vector<std::string> projectingSolvers(namedSolvers.begin() + 1,
                                                        namedSolvers.end());

#if defined(TWOGRID_HAVE_MUELU) && defined(TWOGRID_HAVE_IFPACK2) && defined(TWOGRID_HAVE_AMESOS2)
inline constexpr bool haveOptionalPackages = true;
#else
inline constexpr bool haveOptionalPackages = false;
#endif
#define SKIP_WITHOUT_OPTIONAL_PACKAGES() \
  if (!haveOptionalPackages) GTEST_SKIP() << "it needs MueLu, Ifpack2 and Amesos2"

detail::Communicator world();

// On a GPU; or on a CPU if TWOGRID_TEST_GPU_FORMS is set, which makeSolver() heeds.
bool inGpuForms();

struct Sparse {
  int n = 0;
  bool complex = false;
  std::vector<detail::MatrixEntry> entries;
  int unknownsPerNode = 1;

  Values operator*(const Values& x) const;
  RCP<detail::RealMatrix> distributed() const;
};

Sparse fromRows(const std::vector<Values>& rows);
Sparse diagonal(const Values& values);
Sparse tridiagonal(int n, Number below, Number on, Number above);
inline Sparse laplacian(int n) { return tridiagonal(n, -1, 2, -1); }
Sparse transposed(Sparse A, bool conjugated = false);
Sparse inverseDiagonalOf(const Sparse& A);
// -Laplacian + wind . gradient + shift, times the first direction's h^2, on the unit box.
Sparse convectionDiffusion(const std::vector<int>& grid, double wind, Number shift = 0);

// A stored matrix, as one that every rank holds whole.
Sparse gathered(const detail::RealMatrix& A, bool complex, int unknownsPerNode = 1);

Values randomValues(int n, std::uint64_t seed, bool complex = false);
double norm(const Values& x);
double distance(const Values& x, const Values& y);
// ||b - A x|| / ||b||
double residualOf(const Sparse& A, const Values& x, const Values& b);

RCP<MV> distributed(const std::vector<Values>& columns, bool complex, int unknownsPerNode = 1);
std::vector<Values> gathered(const MV& X, bool complex);

// An operator that is not a stored matrix.
class FunctionOperator final : public OP {
 public:
  using Function = std::function<void(const MV& x, MV& y)>;
  FunctionOperator(RCP<const detail::RealMap> map, Function function)
      : map_(std::move(map)), function_(std::move(function)) {}

  RCP<const detail::RealMap> getDomainMap() const override { return map_; }
  RCP<const detail::RealMap> getRangeMap() const override { return map_; }
  void apply(const MV& x, MV& y, Teuchos::ETransp mode, double alpha, double beta) const override;

 private:
  RCP<const detail::RealMap> map_;
  Function function_;
};

// Applies A and counts the vectors that it was applied to.
RCP<const OP> counting(const RCP<const OP>& A, std::int64_t& count);

struct Task {
  Task(Sparse matrix, std::vector<Values> columns) : A(std::move(matrix)), B(std::move(columns)) {}

  Sparse A;
  std::vector<Values> B;
  std::vector<Values> guess;  // zero if empty
  RCP<const OP> op;           // stands for A, if not null
  RCP<const OP> left, right;
};

struct Answer : Result {
  std::vector<Values> X;
  std::vector<double> recomputed;  // residuals, by the test's own arithmetic
};

RCP<SolverManager<>> makeSolver(const std::string& name, const ParameterList& parameters = {});

// Also checks what must hold after any solve: x is finite and no worse than the guess, the limit
// was kept, and the verdict and the reported residual are true.
Answer solve(SolverManager<>& solver, const Task& task);
Answer solve(const std::string& name, const Task& task, const ParameterList& parameters = {});

// The message of the InputError that `work` throws; empty if it throws none.
std::string refusal(const std::function<void()>& work);

std::string nameOfSolver(const testing::TestParamInfo<std::string>& info);

// A folder that all ranks share, removed at the end.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  std::string path(const std::string& name) const { return folder_ + '/' + name; }
  std::string write(const std::string& name, const std::string& contents) const;

 private:
  std::string folder_;
};

}  // namespace TwoGrid::test
