#include "support/Support.hpp"

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_Core.hpp>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "BlasThreads.hpp"
#include "TwoGrid/kernels/Random.hpp"

namespace TwoGrid::test {
namespace {

detail::FileRows ownRows(int rows, int columns, const std::vector<detail::MatrixEntry>& entries,
                         const detail::Sharing& sharing) {
  const auto map = detail::mapOfUnknowns(rows, false, sharing);
  detail::FileRows file{"", rows, columns, false, {}};
  std::copy_if(entries.begin(), entries.end(), std::back_inserter(file.entries),
               [&](const auto& entry) { return map->isNodeGlobalElement(entry.row); });
  return file;
}

// How far two correct evaluations of the relative residual can be apart.
double roundingIn(const Sparse& A, const Values& x, const Values& b) {
  Values terms(A.n);
  std::vector<double> lengths(A.n);
  for (const auto& entry : A.entries) {
    terms[entry.row] += std::abs(entry.value) * std::abs(x[entry.column]);
    ++lengths[entry.row];
  }
  // The error of a long sum grows as the root of its length.
  for (int i = 0; i < A.n; ++i) terms[i] *= std::max(std::sqrt(lengths[i]) / 16, 1.0);
  return 16 * std::numeric_limits<double>::epsilon() *
         (norm(b) == 0 ? norm(terms) : norm(terms) / norm(b) + 1);
}

void checkContract(const Task& task, std::size_t j, const Answer& answer) {
  const Outcome& outcome = answer.solves[j];
  const Values guess = task.guess.empty() ? Values(task.A.n) : task.guess[j];
  const double residual = answer.recomputed[j];
  const double slack = roundingIn(task.A, answer.X[j], task.B[j]) + 1e-12 * residual;
  const double tolerance = answer.parameters.get<double>("Convergence Tolerance");
  EXPECT_TRUE(std::isfinite(norm(answer.X[j])));
  EXPECT_NEAR(outcome.residual, residual, slack);
  EXPECT_EQ(outcome.converged, outcome.reason == Reason::Converged);
  const bool secondTest =
      answer.parameters.get<std::string>("Equilibrated Residual Test") == "true";
  const bool failsSecondTest = secondTest && outcome.equilibratedResidual > 10 * tolerance;
  const bool testsError = answer.parameters.get<std::string>("Error Test") == "true";
  const bool failsErrorTest = testsError && !(outcome.errorEstimate <= 1e4 * tolerance);
  if (outcome.converged) {
    EXPECT_LE(outcome.residual, tolerance);
    EXPECT_TRUE(!failsSecondTest || !answer.notes.empty());
  } else {
    EXPECT_TRUE(outcome.residual > tolerance || failsSecondTest || failsErrorTest);
  }
  // An x that is right in the equilibrated norm is kept whatever its large rows leave.
  if (!secondTest || !(outcome.equilibratedResidual <= 10 * tolerance)) {
    EXPECT_LE(residual,
              residualOf(task.A, guess, task.B[j]) + slack + roundingIn(task.A, guess, task.B[j]));
  }
  EXPECT_LE(outcome.iterations, answer.parameters.get<int>("Maximum Iterations"));
}

}  // namespace

detail::Communicator world() { return Tpetra::getDefaultComm(); }

Values Sparse::operator*(const Values& x) const {
  Values y(n);
  for (const auto& entry : entries) y[entry.row] += entry.value * x[entry.column];
  return y;
}

RCP<detail::RealMatrix> Sparse::distributed() const {
  const detail::Sharing sharing(world(), unknownsPerNode);
  return detail::toMatrix(ownRows(n, n, entries, sharing), complex, sharing);
}

Sparse fromRows(const std::vector<Values>& rows) {
  Sparse A{static_cast<int>(rows.size()), false, {}};
  for (int i = 0; i < A.n; ++i) {
    for (int j = 0; j < A.n; ++j) {
      if (rows[i][j] != 0.0) A.entries.push_back({i, j, rows[i][j]});
      A.complex = A.complex || rows[i][j].imag() != 0;
    }
  }
  return A;
}

Sparse diagonal(const Values& values) {
  Sparse A{static_cast<int>(values.size()), false, {}};
  for (int i = 0; i < A.n; ++i) {
    A.entries.push_back({i, i, values[i]});
    A.complex = A.complex || values[i].imag() != 0;
  }
  return A;
}

Sparse tridiagonal(int n, Number below, Number on, Number above) {
  Sparse A = diagonal(Values(n, on));
  A.complex = A.complex || below.imag() != 0 || above.imag() != 0;
  for (int i = 1; i < n; ++i) {
    A.entries.insert(A.entries.end(), {{i, i - 1, below}, {i - 1, i, above}});
  }
  return A;
}

Sparse transposed(Sparse A, bool conjugated) {
  for (auto& entry : A.entries)
    entry = {entry.column, entry.row, conjugated ? std::conj(entry.value) : entry.value};
  return A;
}

Sparse inverseDiagonalOf(const Sparse& A) {
  Values values(A.n);
  for (const auto& entry : A.entries) {
    if (entry.row == entry.column) values[entry.row] += entry.value;
  }
  for (Number& value : values) value = 1.0 / value;
  Sparse D = diagonal(values);
  D.complex = A.complex;
  return D;
}

Sparse convectionDiffusion(const std::vector<int>& grid, double wind, Number shift) {
  int n = 1;
  for (const int size : grid) n *= size;
  const double scale = std::pow(grid[0] + 1.0, -2);
  Sparse A = diagonal(Values(n, scale * shift));
  int stride = 1;
  for (const int size : grid) {
    const double diffusion = scale * (size + 1) * (size + 1);
    const double convection = scale * wind * (size + 1) / 2;
    for (int i = 0; i < n; ++i) {
      A.entries[i].value += 2 * diffusion;
      if (i / stride % size > 0) A.entries.push_back({i, i - stride, -diffusion - convection});
      if (i / stride % size < size - 1) {
        A.entries.push_back({i, i + stride, -diffusion + convection});
      }
    }
    stride *= size;
  }
  return A;
}

Sparse gathered(const detail::RealMatrix& A, bool complex, int unknownsPerNode) {
  const auto order = static_cast<std::int64_t>(A.getGlobalNumRows());
  const auto everywhere =
      Teuchos::rcp(new detail::RealMap(order, 0, world(), Tpetra::LocallyReplicated));
  detail::RealMatrix whole(everywhere, 0);
  whole.doImport(A, Tpetra::Import<>(A.getRowMap(), everywhere), Tpetra::INSERT);
  whole.fillComplete(A.getDomainMap(), A.getRangeMap());
  const int step = detail::entriesPerUnknown(complex);
  Sparse result{static_cast<int>(order / step), complex, {}, unknownsPerNode};
  const detail::HostRows<MV> rows(whole);
  for (std::int64_t i = 0; i < order; i += step) {
    rows.forEach(i, [&](std::int64_t j, double value) {
      result.entries.push_back(
          {i / step, j / step, j % step == 0 ? Number(value) : Number(0, -value)});
    });
  }
  return result;
}

Values randomValues(int n, std::uint64_t seed, bool complex) {
  Values x(n);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = {detail::randomNormal(seed, 2 * i), complex ? detail::randomNormal(seed, 2 * i + 1) : 0};
  }
  return x;
}

double norm(const Values& x) {
  double length = 0;
  for (const Number& value : x) length = std::hypot(length, std::abs(value));
  return length;
}

double distance(const Values& x, const Values& y) {
  Values difference = x;
  for (std::size_t i = 0; i < x.size(); ++i) difference[i] -= y.at(i);
  return norm(difference);
}

double residualOf(const Sparse& A, const Values& x, const Values& b) {
  return distance(b, A * x) / (norm(b) == 0 ? 1 : norm(b));
}

RCP<MV> distributed(const std::vector<Values>& columns, bool complex, int unknownsPerNode) {
  const int n = static_cast<int>(columns.front().size());
  const int count = static_cast<int>(columns.size());
  std::vector<detail::MatrixEntry> entries;
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < n; ++i) entries.push_back({i, j, columns[j][i]});
  }
  const detail::Sharing sharing(world(), unknownsPerNode);
  return detail::toVectors(ownRows(n, count, entries, sharing), complex, sharing);
}

std::vector<Values> gathered(const MV& X, bool complex) {
  const int step = detail::entriesPerUnknown(complex);
  const int length = static_cast<int>(X.getGlobalLength());
  std::vector<Values> columns;
  for (std::size_t j = 0; j < X.getNumVectors(); ++j) {
    std::vector<double> mine(length);
    std::vector<double> all(length);
    const auto local = X.getData(j);
    for (int i = 0; i < local.size(); ++i) {
      mine[X.getMap()->getGlobalElement(i) - X.getMap()->getIndexBase()] = local[i];
    }
    Teuchos::reduceAll<int, double>(*world(), Teuchos::REDUCE_SUM, length, mine.data(), all.data());
    Values& x = columns.emplace_back();
    for (int i = 0; i < length; i += step) x.emplace_back(all[i], complex ? all[i + 1] : 0);
  }
  return columns;
}

void FunctionOperator::apply(const MV& x, MV& y, Teuchos::ETransp mode, double alpha,
                             double beta) const {
  EXPECT_EQ(mode, Teuchos::NO_TRANS);
  MV product(map_, x.getNumVectors());
  function_(x, product);
  y.update(alpha, product, beta);
}

RCP<const OP> counting(const RCP<const OP>& A, std::int64_t& count) {
  return Teuchos::rcp(new FunctionOperator(A->getDomainMap(), [A, &count](const MV& x, MV& y) {
    count += static_cast<std::int64_t>(x.getNumVectors());
    A->apply(x, y);
  }));
}

bool inGpuForms() {
  return !detail::runsOnHost<MV::device_type> || std::getenv("TWOGRID_TEST_GPU_FORMS") != nullptr;
}

RCP<SolverManager<>> makeSolver(const std::string& name, const ParameterList& parameters) {
  const auto list = Teuchos::parameterList(parameters);
  if (inGpuForms()) list->get("GPU Forms", true);
  return Teuchos::rcp_dynamic_cast<SolverManager<>>(
      Belos::SolverFactory<double, MV, OP>().create(name, list), true);
}

Answer solve(SolverManager<>& solver, const Task& task) {
  const bool complex = task.A.complex;
  const auto X = distributed(
      task.guess.empty() ? std::vector<Values>(task.B.size(), Values(task.A.n)) : task.guess,
      complex, task.A.unknownsPerNode);
  const auto problem = Teuchos::rcp(new SolverManager<>::Problem(
      task.op.is_null() ? RCP<const OP>(task.A.distributed()) : task.op, X,
      distributed(task.B, complex, task.A.unknownsPerNode)));
  problem->setLeftPrec(task.left);
  problem->setRightPrec(task.right);
  solver.setParameters(Teuchos::parameterList(ParameterList().set("Interleaved Complex", complex)));
  solver.setProblem(problem);
  const bool converged = solver.solve() == Belos::Converged;

  Answer answer{solver.getResult(), gathered(*X, complex), {}};
  EXPECT_EQ(converged, answer.converged);
  EXPECT_EQ(answer.solves.size(), task.B.size());
  for (std::size_t j = 0; j < task.B.size(); ++j) {
    answer.recomputed.push_back(residualOf(task.A, answer.X[j], task.B[j]));
    checkContract(task, j, answer);
  }
  return answer;
}

Answer solve(const std::string& name, const Task& task, const ParameterList& parameters) {
  return solve(*makeSolver(name, parameters), task);
}

std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

std::string nameOfSolver(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

TemporaryFolder::TemporaryFolder()
    : folder_((std::filesystem::temp_directory_path() / "twogrid-XXXXXX").string()) {
  if (world()->getRank() == 0) {
    EXPECT_NE(mkdtemp(folder_.data()), nullptr);
  }
  Teuchos::broadcast<int, char>(*world(), 0, static_cast<int>(folder_.size()), folder_.data());
}

TemporaryFolder::~TemporaryFolder() {
  world()->barrier();
  std::error_code ignored;
  if (world()->getRank() == 0) std::filesystem::remove_all(folder_, ignored);
}

std::string TemporaryFolder::write(const std::string& name, const std::string& contents) const {
  world()->barrier();
  if (world()->getRank() == 0) std::ofstream(path(name), std::ios::binary) << contents;
  world()->barrier();
  return path(name);
}

}  // namespace TwoGrid::test

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::driver::useOneBlasThread();
  TwoGrid::registerSolvers();
  if (TwoGrid::test::world()->getRank() > 0) {
    // Other ranks print only their failures.
    class FailurePrinter : public testing::EmptyTestEventListener {
      void OnTestPartResult(const testing::TestPartResult& result) override {
        if (result.failed()) std::cerr << "On a rank after the first: " << result << '\n';
      }
    };
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  return RUN_ALL_TESTS();
}
