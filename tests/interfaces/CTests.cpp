// twogrid.h, from a program that starts MPI itself. examples/languages has one that does not.

#include <gmock/gmock.h>
#include <mpi.h>
#include <twogrid.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <memory>
#include <vector>

namespace {

using testing::HasSubstr;
using Complex = std::complex<double>;
using Solver = std::unique_ptr<twogrid_solver, void (*)(twogrid_solver*)>;

Solver solverOn(int ranks = TWOGRID_WORLD) {
  twogrid_solver* made = nullptr;
  EXPECT_EQ(twogrid_create(&made, ranks), TWOGRID_OK) << twogrid_message();
  return {made, twogrid_destroy};
}

int rankIn(MPI_Comm comm = MPI_COMM_WORLD) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int sizeOf(MPI_Comm comm = MPI_COMM_WORLD) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

// A rank's rows of a matrix. Of three ranks or more, the first has none.
template <class Scalar = double, class Integer = int32_t>
struct Rows {
  using Add = std::function<void(int column, Scalar value)>;

  Rows(int size, const std::function<void(int, const Add&)>& fill, int firstIndex = 0,
       MPI_Comm ranks = MPI_COMM_WORLD)
      : comm(ranks), all(size), base(firstIndex), starts{static_cast<Integer>(base)} {
    const int idle = sizeOf(comm) > 2 ? 1 : 0;
    const auto firstOf = [&](int rank) {
      return all * std::max(rank - idle, 0) / (sizeOf(comm) - idle);
    };
    first = firstOf(rankIn(comm));
    rows = firstOf(rankIn(comm) + 1) - first;
    for (int i = 0; i < rows; ++i) {
      fill(first + i, [&](int column, Scalar value) {
        columns.push_back(column + base);
        values.push_back(value);
      });
      starts.push_back(static_cast<Integer>(columns.size()) + base);
    }
  }

  int format() const {
    return (std::is_same_v<Scalar, Complex> ? TWOGRID_COMPLEX : 0) +
           (sizeof(Integer) == 8 ? TWOGRID_INDEX_64 : 0) + base * TWOGRID_ONE_BASED;
  }

  int giveTo(const Solver& solver) const {
    return twogrid_set_matrix(solver.get(), format(), rows, starts.data(), columns.data(),
                              values.data());
  }

  // This rank's part of a vector of the whole length.
  std::vector<Scalar> times(const std::vector<Scalar>& x) const {
    std::vector<Scalar> y(rows);
    for (int i = 0; i < rows; ++i) {
      for (auto k = starts[i] - base; k < starts[i + 1] - base; ++k)
        y[i] += values[k] * x[columns[k] - base];
    }
    return y;
  }

  std::vector<Scalar> whole(const Scalar* mine) const {
    std::vector<Scalar> x(all);
    std::copy_n(mine, rows, x.begin() + first);
    MPI_Allreduce(MPI_IN_PLACE, x.data(), all * sizeof(Scalar) / sizeof(double), MPI_DOUBLE,
                  MPI_SUM, comm);
    return x;
  }

  std::vector<Scalar> solution(int which) const {
    std::vector<Scalar> x(all);
    for (int i = 0; i < all; ++i) {
      x[i] = std::cos(0.01 * i * (which + 1) + 1e-3 * i * i);
      if constexpr (std::is_same_v<Scalar, Complex>) x[i] *= std::polar(1.0, 0.3 * i);
    }
    return x;
  }

  MPI_Comm comm;
  int all, base, first = 0, rows = 0;
  std::vector<Integer> starts, columns;
  std::vector<Scalar> values;
};

constexpr int side = 48;

// Five points, out of order, with the diagonal in two parts.
template <class Scalar = double, class Integer = int32_t>
Rows<Scalar, Integer> stencil(Scalar shift = 0, int base = 0, MPI_Comm comm = MPI_COMM_WORLD) {
  const auto fill = [=](int row, const auto& add) {
    if (row + side < side * side) add(row + side, -1);
    add(row, 4);
    if (row % side > 0) add(row - 1, -1);
    if (row >= side) add(row - side, -1);
    if (row % side < side - 1) add(row + 1, -1);
    add(row, shift);
  };
  return {side * side, fill, base, comm};
}

template <class Scalar>
double distance(const std::vector<Scalar>& x, const std::vector<Scalar>& from) {
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    difference += std::norm(x[i] - from[i]);
    size += std::norm(from[i]);
  }
  return std::sqrt(difference / size);
}

// Recomputes each residual, and compares each x with the one that b was made from.
template <class Scalar, class Integer>
void expectSolved(const Solver& solver, const Rows<Scalar, Integer>& A, int count = 1) {
  std::vector<Scalar> b;
  for (int j = 0; j < count; ++j) {
    const auto column = A.times(A.solution(j));
    b.insert(b.end(), column.begin(), column.end());
  }
  std::vector<Scalar> x(b.size());
  ASSERT_EQ(twogrid_solve(solver.get(), count, b.data(), x.data()), TWOGRID_OK)
      << twogrid_message();
  double worst = 0;
  for (int j = 0; j < count; ++j) {
    const auto found = A.whole(x.data() + std::ptrdiff_t{j} * A.rows);
    const double residual =
        distance(A.whole(A.times(found).data()), A.whole(b.data() + std::ptrdiff_t{j} * A.rows));
    EXPECT_LE(residual, 1.01e-8);
    EXPECT_LE(distance(found, A.solution(j)), 1e-4);
    worst = std::max(worst, residual);
  }
  const twogrid_result& result = *twogrid_get_result(solver.get());
  EXPECT_EQ(result.converged, 1);
  EXPECT_STREQ(result.reason, "converged");
  EXPECT_NEAR(result.residual, worst, 1e-14 + 1e-3 * worst);
}

void expectRefusal(int status, const char* cause) {
  EXPECT_EQ(status, TWOGRID_BAD_INPUT);
  EXPECT_THAT(twogrid_message(), HasSubstr(cause));
}

Solver iterating() {
  Solver solver = solverOn();
  EXPECT_EQ(twogrid_set_parameter(solver.get(), "may_factor", "false"), TWOGRID_OK);
  return solver;
}

TEST(C, SolvesInEveryFormat) {
  const Solver solver = solverOn();
  const auto solve = [&](const auto& A) {
    ASSERT_EQ(A.giveTo(solver), TWOGRID_OK) << twogrid_message();
    expectSolved(solver, A, 3);
  };
  for (const int base : {0, 1}) {
    solve(stencil<double, int32_t>(0, base));
    solve(stencil<Complex, int32_t>({-0.02, 0.01}, base));
    solve(stencil<double, int64_t>(0.1, base));
    solve(stencil<Complex, int64_t>({-0.03, -0.01}, base));
  }
}

TEST(C, SolvesOnAPartOfTheRanks) {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rankIn() % 2, 0, &half);
  const Solver solver = solverOn(MPI_Comm_c2f(half));
  const auto A = stencil<double>(rankIn() % 2, 0, half);
  A.giveTo(solver);
  expectSolved(solver, A);
  MPI_Comm_free(&half);
}

TEST(C, NewValuesFollowTheOrderOfLongUnsortedRows) {
  constexpr int size = 400;
  const auto arrow = [](Complex weight) {
    return Rows<Complex>(size, [=](int row, const auto& add) {
      for (int k = 0; k < (row % 100 == 7 ? size : 0); ++k)
        add((size - k) * 7 % size, weight * std::sin(k));
      add(row, 30);
    });
  };
  const Solver solver = solverOn();
  arrow(1).giveTo(solver);
  expectSolved(solver, arrow(1));
  const auto next = arrow({0.5, 2});
  ASSERT_EQ(twogrid_set_values(solver.get(), next.values.data()), TWOGRID_OK);
  expectSolved(solver, next);
}

TEST(C, KeepsWhatItHasLearntForNewValues) {
  const Solver solver = iterating();
  twogrid_set_parameter(solver.get(), "Grid", "48x48");
  const auto A = stencil();
  A.giveTo(solver);
  expectSolved(solver, A);
  const int first = twogrid_get_result(solver.get())->iterations;
  const auto next = stencil(1e-7);
  twogrid_set_values(solver.get(), next.values.data());
  expectSolved(solver, next);
  EXPECT_LE(twogrid_get_result(solver.get())->iterations, first / 2);
}

TEST(C, UsesCoordinatesUntilTheyAreRemoved) {
  const Solver solver = iterating();
  const auto A = stencil();
  std::vector<double> points;
  for (int row = A.first; row < A.first + A.rows; ++row) {
    const int line = row / side;
    points.insert(points.end(), {1.0 * (row % side), 1.0 * line});
  }
  ASSERT_EQ(twogrid_set_coordinates(solver.get(), A.rows, 2, points.data()), TWOGRID_OK);
  A.giveTo(solver);
  expectSolved(solver, A);
  EXPECT_THAT(twogrid_get_result(solver.get())->choice, HasSubstr("splines"));
  twogrid_set_coordinates(solver.get(), 0, 0, nullptr);
  expectSolved(solver, A);
  EXPECT_THAT(twogrid_get_result(solver.get())->choice, Not(HasSubstr("splines")));
}

// Eddy currents on the edges of a square's cells: first those along x, and then those along y.
TEST(C, TakesAGradientOnSeveralRanks) {
  constexpr int cells = 24;
  constexpr int nodes = cells + 1;
  constexpr int along = cells * nodes;
  const Rows<> A(2 * along, [](int edge, const auto& add) {
    add(edge, 1e-2);
    for (int cell = 0; cell < cells * cells; ++cell) {
      const int left = along + cell + cell / cells;
      const std::array<int, 4> loop{cell, left + 1, cell + cells, left};
      const auto place = std::find(loop.begin(), loop.end(), edge) - loop.begin();
      for (int k = 0; k < 4 && place < 4; ++k) add(loop.at(k), (k < 2) == (place < 2) ? 1 : -1);
    }
  });
  const Rows<double, int64_t> G(
      2 * along,
      [](int edge, const auto& add) {
        const int from = edge < along ? edge + edge / cells : edge - along;
        add(from, -1);
        add(from + (edge < along ? 1 : nodes), 1);
      },
      1);
  const Rows<> owned(nodes * nodes, [](int, const auto&) {});
  std::vector<double> points;
  for (int node = owned.first; node < owned.first + owned.rows; ++node) {
    const int line = node / nodes;
    points.insert(points.end(), {1.0 * (node % nodes), 1.0 * line});
  }
  const Solver solver = iterating();
  A.giveTo(solver);
  ASSERT_EQ(twogrid_set_gradient(solver.get(), G.format(), G.rows, owned.rows, G.starts.data(),
                                 G.columns.data(), G.values.data()),
            TWOGRID_OK);
  twogrid_set_coordinates(solver.get(), owned.rows, 2, points.data());
  expectSolved(solver, A);
  EXPECT_THAT(twogrid_get_result(solver.get())->choice, HasSubstr("auxiliary-space"));
}

TEST(C, ThePreconditionerIsAnApproximateInverseOfTheLatestValues) {
  const Solver solver = iterating();
  twogrid_set_parameter(solver.get(), "Grid", "48x48");
  auto A = stencil();
  A.giveTo(solver);
  for (int step = 0; step < 2; ++step) {
    auto x = A.times(A.solution(0));
    ASSERT_EQ(twogrid_precondition(solver.get(), 1, x.data(), x.data()), TWOGRID_OK);
    EXPECT_LT(distance(A.whole(x.data()), A.solution(0)), 0.5);
    expectSolved(solver, A);
    for (double& value : A.values) value *= 100;
    twogrid_set_values(solver.get(), A.values.data());
  }
}

TEST(C, SaysWhyASolveDidNotConverge) {
  const Solver solver = iterating();
  const auto A = stencil();
  A.giveTo(solver);
  const auto b = A.times(A.solution(0));
  std::vector<double> x(b.size());
  int wish = rankIn() == sizeOf() - 1 ? 1 : 0;
  twogrid_set_stop_request(
      solver.get(), [](void* given) { return *static_cast<int*>(given); }, &wish);
  EXPECT_EQ(twogrid_solve(solver.get(), 1, b.data(), x.data()), TWOGRID_NOT_CONVERGED);
  EXPECT_STREQ(twogrid_get_result(solver.get())->reason, "interrupted");
  twogrid_set_stop_request(solver.get(), nullptr, nullptr);
  twogrid_set_parameter(solver.get(), "MAXIMUM ITERATIONS", "2");
  EXPECT_EQ(twogrid_solve(solver.get(), 1, b.data(), x.data()), TWOGRID_NOT_CONVERGED);
  EXPECT_THAT(twogrid_message(), HasSubstr("iteration-limit"));
  EXPECT_EQ(twogrid_get_result(solver.get())->converged, 0);
}

TEST(C, BadInputOnOneRankIsRefusedOnAllAndChangesNothing) {
  const Solver solver = solverOn();
  double number = 0;
  expectRefusal(twogrid_solve(solver.get(), 1, &number, &number), "no matrix");
  expectRefusal(twogrid_set_values(solver.get(), &number), "no matrix");
  const auto A = stencil();
  A.giveTo(solver);
  const bool last = rankIn() == sizeOf() - 1;
  const auto spoilt = [&](const std::function<void(Rows<>&)>& spoil) {
    auto bad = stencil(5.0);
    if (last) spoil(bad);
    return bad.giveTo(solver);
  };
  expectRefusal(spoilt([](Rows<>& bad) { bad.columns.back() = side * side; }), "has column 2304");
  expectRefusal(spoilt([](Rows<>& bad) { bad.columns.front() = -1; }), "has column -1");
  expectRefusal(spoilt([](Rows<>& bad) { bad.starts[0] = 1; }), "TWOGRID_ONE_BASED");
  expectRefusal(spoilt([](Rows<>& bad) { bad.starts[2] = 0; }), "and ends at 0");
  expectRefusal(spoilt([](Rows<>& bad) { bad.rows = -3; }), "not -3");
  expectRefusal(spoilt([](Rows<>& bad) { bad.base = 2; }), "formats");
  expectRefusal(spoilt([](Rows<>& bad) { bad.values = std::vector<double>(); }), "null pointer");
  expectRefusal(twogrid_set_matrix(solver.get(), 0, int64_t{1} << 40, nullptr, nullptr, nullptr),
                "must be from 0 to");
  expectRefusal(twogrid_set_matrix(solver.get(), 0, 0, nullptr, nullptr, nullptr), "no rows");
  expectRefusal(twogrid_set_parameter(solver.get(), last ? "May Facter" : "May Factor", "false"),
                "the nearest is \"May Factor\"");
  expectRefusal(twogrid_set_parameter(solver.get(), "Grid", "wide"), "\"wide\"");
  expectRefusal(twogrid_set_parameter(solver.get(), nullptr, "1"), "null pointer");
  expectRefusal(twogrid_set_coordinates(solver.get(), 1, 4, &number), "one to three");
  expectRefusal(
      twogrid_set_gradient(solver.get(), TWOGRID_COMPLEX, 1, 1, nullptr, nullptr, nullptr), "real");
  std::vector<double> x(A.rows);
  expectRefusal(twogrid_solve(solver.get(), 1, last ? nullptr : x.data(), x.data()),
                "null pointer");
  expectRefusal(twogrid_solve(solver.get(), last ? -1 : 1, x.data(), x.data()), "count of vectors");
  expectRefusal(twogrid_solve(nullptr, 1, x.data(), x.data()), "the solver");
  expectSolved(solver, A);

  const int field = 0;
  twogrid_set_fields(solver.get(), 1, &field);
  expectRefusal(twogrid_solve(solver.get(), 1, x.data(), x.data()), "field");
  twogrid_set_fields(solver.get(), 0, nullptr);
  expectSolved(solver, A);

  twogrid_solver* none = solver.get();
  expectRefusal(twogrid_create(&none, MPI_Comm_c2f(MPI_COMM_NULL)), "communicator");
  EXPECT_EQ(none, nullptr);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleMock(&argc, argv);
  const int failed = RUN_ALL_TESTS();
  // A solver may outlive MPI, as a static one does.
  const Solver late = solverOn();
  stencil().giveTo(late);
  MPI_Finalize();
  return twogrid_set_parameter(late.get(), "Grid", "5") == TWOGRID_BAD_INPUT ? failed : 1;
}
