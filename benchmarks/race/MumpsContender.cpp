// One timed run of MUMPS, for race.py. It is called directly because Debian's PETSc reaches neither
// METIS nor single precision:
//
//   twogrid-mumps A B TOLERANCE [symmetric [definite]] amf|metis [single] [low-rank]
//
// The factors precondition GCR in double precision, which takes one step if they are exact. MUMPS
// takes B's columns as a block. It prints "ready", and then the seconds, the iterations, the worst
// true residual and the peak kB.

#include <cmumps_c.h>
#include <dmumps_c.h>
#include <metis.h>
#include <mpi.h>
#include <smumps_c.h>
#include <zmumps_c.h>

#include <complex>
#include <iostream>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "PeakMemory.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid/direct/ordering/Adjacency.hpp"
#include "formats/MatrixFile.hpp"

namespace {

using namespace TwoGrid::detail;
using Options = std::set<std::string>;

template <class Scalar>
Scalar narrowed(std::complex<double> value) {
  if constexpr (std::is_floating_point_v<Scalar>) {
    return static_cast<Scalar>(value.real());
  } else {
    return Scalar(value);
  }
}

template <class Scalar>
Scalar dot(const std::vector<Scalar>& x, const std::vector<Scalar>& y) {
  Scalar sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += narrowed<Scalar>(std::conj(x[i])) * y[i];
  return sum;
}

template <class Scalar>
double normOf(const std::vector<Scalar>& x) {
  return std::sqrt(std::real(dot(x, x)));
}

template <class Scalar>
void addTo(std::vector<Scalar>& y, Scalar factor, const std::vector<Scalar>& x) {
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += factor * x[i];
}

// Entries as MUMPS takes them: counted from 1, and of a symmetric matrix only the lower half.
template <class Scalar>
struct Triplets {
  Triplets(EntryList& entries, int size, bool isSymmetric) : order(size), symmetric(isSymmetric) {
    entries.drain([&](const MatrixEntry& entry) {
      if (symmetric && entry.column > entry.row) return;
      rows.push_back(static_cast<int>(entry.row) + 1);
      columns.push_back(static_cast<int>(entry.column) + 1);
      values.push_back(narrowed<Scalar>(entry.value));
    });
  }

  std::vector<Scalar> operator*(const std::vector<Scalar>& x) const {
    std::vector<Scalar> y(order);
    for (std::size_t k = 0; k < values.size(); ++k) {
      y[rows[k] - 1] += values[k] * x[columns[k] - 1];
      if (symmetric && rows[k] != columns[k]) y[columns[k] - 1] += values[k] * x[rows[k] - 1];
    }
    return y;
  }

  int order;
  bool symmetric;
  std::vector<int> rows, columns;
  std::vector<Scalar> values;
};

// Each unknown's place, from 1, in METIS's nested dissection.
std::vector<int> placesByMetis(idx_t order, const std::vector<int>& rows,
                               const std::vector<int>& columns) {
  const Adjacency graph = Adjacency::ofEdges(order, [&](const auto& take) {
    for (std::size_t k = 0; k < rows.size(); ++k) take(rows[k] - 1, columns[k] - 1);
  });
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  std::vector<idx_t> unknowns(order);
  std::vector<idx_t> fromZero(order);
  if (METIS_NodeND(&order, starts.data(), neighbours.data(), nullptr, nullptr, unknowns.data(),
                   fromZero.data()) != METIS_OK)
    throw std::runtime_error("METIS failed");
  std::vector<int> places(order);
  for (idx_t i = 0; i < order; ++i) places[i] = static_cast<int>(fromZero[i]) + 1;
  return places;
}

// Stored is the scalar of MUMPS's arithmetic, whose structure is Instance.
template <class Stored, class Instance>
class Factors {
 public:
  template <class Scalar>
  Factors(void (*mumps)(Instance*), Triplets<Scalar>& A, const Options& options)
      : mumps_(mumps), values_(A.values.begin(), A.values.end()) {
    instance_.par = 1;
    instance_.sym = A.symmetric ? (options.count("definite") > 0 ? 1 : 2) : 0;
    instance_.comm_fortran = MPI_Comm_c2f(MPI_COMM_SELF);
    run(Start);
    icntl(3) = icntl(4) = 0;  // no output
    icntl(6) = 0;             // no matching, which these matrices do not need
    icntl(7) = 2;             // approximate minimum fill
    icntl(12) = 1;            // no compressed ordering
    icntl(14) = 50;           // percent of spare memory
    if (options.count("metis") > 0) {
      places_ = placesByMetis(A.order, A.rows, A.columns);
      instance_.perm_in = places_.data();
      icntl(7) = 1;
    }
    if (options.count("low-rank") > 0) {
      icntl(35) = 2;
      instance_.cntl[7 - 1] = 1e-4F;
    }
    instance_.n = A.order;
    instance_.nnz = static_cast<MUMPS_INT8>(values_.size());
    instance_.irn = A.rows.data();
    instance_.jcn = A.columns.data();
    instance_.a = reinterpret_cast<decltype(instance_.a)>(values_.data());
    run(AnalyseAndFactor);
  }

  // In place, for columns that lie end to end.
  void solve(std::vector<Stored>& block) {
    instance_.lrhs = instance_.n;
    instance_.nrhs = static_cast<MUMPS_INT>(block.size() / instance_.n);
    instance_.rhs = reinterpret_cast<decltype(instance_.rhs)>(block.data());
    run(Solve);
  }

 private:
  enum Job { Start = -1, Solve = 3, AnalyseAndFactor = 4 };

  MUMPS_INT& icntl(int number) { return instance_.icntl[number - 1]; }

  void run(Job job) {
    instance_.job = job;
    mumps_(&instance_);
    if (instance_.infog[0] < 0)
      throw std::runtime_error("MUMPS failed with error " + std::to_string(instance_.infog[0]));
  }

  void (*mumps_)(Instance*);
  Instance instance_{};
  std::vector<Stored> values_;
  std::vector<int> places_;
};

// The iteration for one right-hand side.
template <class Scalar>
struct Gcr {
  Gcr(const std::vector<Scalar>& b, double tolerance)
      : x(b.size()), r(b), goal(tolerance * normOf(b)) {}

  // Returns whether it has converged.
  bool stepAlong(const Triplets<Scalar>& A, std::vector<Scalar> p) {
    std::vector<Scalar> q = A * p;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const Scalar overlap = dot(steps[k].second, q) / squares[k];
      addTo(p, -overlap, steps[k].first);
      addTo(q, -overlap, steps[k].second);
    }
    const Scalar length = dot(q, r) / squares.emplace_back(dot(q, q));
    addTo(x, length, p);
    addTo(r, -length, q);
    if (normOf(r) <= goal) {
      steps.clear();
      return true;
    }
    steps.emplace_back(std::move(p), std::move(q));
    return false;
  }

  std::vector<Scalar> x, r;
  double goal;
  std::vector<std::pair<std::vector<Scalar>, std::vector<Scalar>>> steps;  // p and A p
  std::vector<Scalar> squares;                                             // of each A p
};

template <class Scalar, class Stored, class Instance>
void raceWith(void (*mumps)(Instance*), Triplets<Scalar> A,
              const std::vector<std::vector<Scalar>>& B, double tolerance, const Options& options) {
  constexpr int mostSteps = 50;
  std::cout << "ready" << std::endl;
  const Stopwatch stopwatch;
  Factors<Stored, Instance> factors(mumps, A, options);
  std::vector<Gcr<Scalar>> solves;
  std::vector<Gcr<Scalar>*> unfinished;
  solves.reserve(B.size());
  unfinished.reserve(B.size());
  for (const auto& b : B) unfinished.push_back(&solves.emplace_back(b, tolerance));
  std::vector<Stored> block;
  block.reserve(B.size() * A.order);
  int steps = 0;
  for (; !unfinished.empty() && steps < mostSteps; ++steps) {
    block.clear();
    for (const auto* solve : unfinished)
      block.insert(block.end(), solve->r.begin(), solve->r.end());
    factors.solve(block);
    auto column = block.begin();
    for (auto* solve : std::exchange(unfinished, {})) {
      if (!solve->stepAlong(A, {column, column + A.order})) unfinished.push_back(solve);
      column += A.order;
    }
  }
  const double seconds = stopwatch.seconds();

  double worst = 0;
  for (std::size_t j = 0; j < B.size(); ++j) {
    std::vector<Scalar> r = B[j];
    addTo(r, Scalar(-1), A * solves[j].x);
    if (const double residual = normOf(r) / normOf(B[j]); std::isnan(residual) || residual > worst)
      worst = residual;
  }
  std::cout << seconds << ' ' << steps << ' ' << worst << ' ' << peakKilobytes() << std::endl;
}

MatrixOutline readWhole(MatrixFile& file) { return file.finish({file.read()}); }

void race(const std::vector<std::string>& words) {
  MatrixFile matrix(words.at(0), std::nullopt, {});
  const MatrixOutline outline = readWhole(matrix);
  MatrixFile rightHandSides(words.at(1), outline.rows, {});
  const std::int64_t columns = readWhole(rightHandSides).columns;
  const double tolerance = std::stod(words.at(2));
  const Options options(words.begin() + 3, words.end());

  const auto start = [&](auto outer, auto stored, auto* mumps) {
    using Scalar = decltype(outer);
    std::vector<std::vector<Scalar>> B(columns, std::vector<Scalar>(outline.rows));
    rightHandSides.entries.drain([&](const MatrixEntry& entry) {
      B[entry.column][entry.row] += narrowed<Scalar>(entry.value);
    });
    raceWith<Scalar, decltype(stored)>(
        mumps, {matrix.entries, static_cast<int>(outline.rows), options.count("symmetric") > 0}, B,
        tolerance, options);
  };
  const bool single = options.count("single") > 0;
  if (!outline.complex) return single ? start(0.0, 0.0F, smumps_c) : start(0.0, 0.0, dmumps_c);
  const std::complex<double> complex;
  return single ? start(complex, std::complex<float>(), cmumps_c)
                : start(complex, complex, zmumps_c);
}

}  // namespace

int main(int argc, char** argv) try {
  MPI_Init(&argc, &argv);
  race({argv + 1, argv + argc});
  return MPI_Finalize();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
