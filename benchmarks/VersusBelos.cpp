// Times TwoGrid beside stock Belos on the paper's convection-diffusion problem, and prints
// Markdown.
//
//   twogrid-versus-belos [all | memory | iterations | solve] [points per direction] [repeats]

#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>
#include <Tpetra_Core.hpp>
#include <sys/resource.h>

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include "BlasThreads.hpp"
#include "TwoGrid.hpp"
#include "TwoGrid/core/Stopwatch.hpp"
#include "gallery/Gallery.hpp"

namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;
using TwoGrid::detail::text;
using MV = Tpetra::MultiVector<double>;
using OP = Tpetra::Operator<double>;

constexpr double tolerance = 1e-10;

struct Contender {
  std::string label;
  std::string solver;
  ParameterList parameters;
  bool hideMatrix = false;
};

struct Timing {
  double seconds;
  int iterations;
  double residual;
};

// Shows a solver only the Tpetra::Operator interface, as a matrix-free application would.
class Opaque final : public OP {
 public:
  explicit Opaque(RCP<const OP> A) : A_(std::move(A)) {}
  RCP<const MV::map_type> getDomainMap() const override { return A_->getDomainMap(); }
  RCP<const MV::map_type> getRangeMap() const override { return A_->getRangeMap(); }
  void apply(const MV& x, MV& y, Teuchos::ETransp mode, double alpha, double beta) const override {
    A_->apply(x, y, mode, alpha, beta);
  }

 private:
  RCP<const OP> A_;
};

class Benchmark {
 public:
  Benchmark(int points, int repeats)
      : points_(points),
        repeats_(repeats),
        problem_(
            TwoGrid::detail::galleryProblem({"convection-diffusion", {points, points}}, comm_)) {}

  void iterations() {
    const auto limited = [](int iterations) {
      return ParameterList()
          .set("Convergence Tolerance", 1e-30)
          .set("Maximum Iterations", iterations);
    };
    const ParameterList bicgstab = limited(300);
    const auto ourBicgstab =
        ParameterList(bicgstab).set("Num Recycled Blocks", 0).set("Num Cycles", 1);
    compare("One BiCGStab iteration", true,
            {{"TwoGrid", "BiCGStab-Proj", ourBicgstab},
             {"TwoGrid, given only an operator", "BiCGStab-Proj", ourBicgstab, true},
             {"Belos BiCGStab", "BICGSTAB", bicgstab}});

    const ParameterList gmres = limited(200).set("Num Blocks", 100);
    const auto with = [&](const char* orthogonalisation) {
      return ParameterList(gmres).set("Orthogonalization", orthogonalisation);
    };
    const auto ourGmres = ParameterList(gmres).set("Num Recycled Blocks", 0);
    compare("One GMRES(100) iteration", true,
            {{"TwoGrid", "GMRES-Proj", ourGmres},
             {"TwoGrid, given only an operator", "GMRES-Proj", ourGmres, true},
             {"Belos GMRES, ICGS (its default)", "GMRES", with("ICGS")},
             {"Belos GMRES, DGKS", "GMRES", with("DGKS")},
             {"Belos GMRES, IMGS", "GMRES", with("IMGS")},
             {"Belos Tpetra GMRES", "TPETRA GMRES", gmres},
             {"Belos Tpetra GMRES, single reduce", "TPETRA GMRES SINGLE REDUCE", gmres}});
  }

  void solve() {
    compare("The whole solve to 1e-10, set-up included", false,
            {{"TwoGrid BiCGStab(20)-Proj(100)", "BiCGStab-Proj", deflated()},
             {"Belos BiCGStab", "BICGSTAB", toTolerance()}});
  }

  // The peak of a process only grows, so the smaller solve goes first.
  void memory() {
    print("\n| Peak memory of rank 0 | MB |\n|---|---|\n");
    for (const char* solver : {"BiCGStab-Proj", "GMRES-Proj"}) {
      run({"", solver, deflated().set("Maximum Iterations", 300)});
      rusage usage{};
      getrusage(RUSAGE_SELF, &usage);
      print(text("| ", solver, " | ", usage.ru_maxrss * 1024 / 1000000, " |\n"));
    }
  }

 private:
  static ParameterList toTolerance() {
    return ParameterList()
        .set("Convergence Tolerance", tolerance)
        .set("Maximum Iterations", 100000);
  }

  ParameterList deflated() const {
    const int coarse = std::max((points_ + 1) / 8 - 1, 1);
    return toTolerance()
        .set("Grid", text(points_, 'x', points_))
        .set("Coarse Grid", text(coarse, 'x', coarse));
  }

  // All that a user would wait for is timed, from creating the solver to its return.
  Timing run(const Contender& contender) const {
    const RCP<const OP> A = problem_.matrix;
    const auto x = Teuchos::rcp(new Tpetra::Vector<double>(A->getDomainMap()));
    const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, MV, OP>(
        contender.hideMatrix ? RCP<const OP>(new Opaque(A)) : A, x, problem_.rightHandSide));
    comm_->barrier();
    const TwoGrid::detail::Stopwatch stopwatch;
    problem->setProblem();
    const auto solver = Belos::SolverFactory<double, MV, OP>().create(
        contender.solver, Teuchos::parameterList(contender.parameters));
    solver->setProblem(problem);
    solver->solve();
    comm_->barrier();
    const double seconds = stopwatch.seconds();

    Tpetra::Vector<double> r(*problem_.rightHandSide->getVector(0), Teuchos::Copy);
    const double bNorm = r.norm2();
    A->apply(*x, r, Teuchos::NO_TRANS, -1, 1);
    return {seconds, solver->getNumIters(), r.norm2() / bNorm};
  }

  // Contenders take turns, so that a busy spell of the machine falls on all of them.
  void compare(const std::string& title, bool perIteration,
               const std::vector<Contender>& all) const {
    std::vector<std::vector<Timing>> timings(all.size());
    for (int repeat = 0; repeat < repeats_; ++repeat) {
      for (std::size_t i = 0; i < all.size(); ++i) timings[i].push_back(run(all[i]));
    }
    print(text("\n| ", title, " | ", perIteration ? "ms" : "s",
               " | Time over TwoGrid's | Iterations | True residual |\n|---|---|---|---|---|\n"));
    double ours = 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
      std::sort(timings[i].begin(), timings[i].end(),
                [](const Timing& a, const Timing& b) { return a.seconds < b.seconds; });
      const Timing median = timings[i][timings[i].size() / 2];
      const double time = perIteration ? 1000 * median.seconds / median.iterations : median.seconds;
      if (i == 0) ours = time;
      print(text(std::setprecision(3), "| ", all[i].label, " | ", time, " | ", time / ours, " | ",
                 median.iterations, " | ", median.residual, " |\n"));
    }
  }

  void print(const std::string& lines) const {
    if (comm_->getRank() == 0) std::cout << lines << std::flush;
  }

  RCP<const Teuchos::Comm<int>> comm_ = Tpetra::getDefaultComm();
  int points_;
  int repeats_;
  TwoGrid::detail::GalleryProblem problem_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard scope(&argc, &argv);
  TwoGrid::driver::useOneBlasThread();
  TwoGrid::registerSolvers();
  const std::string part = argc > 1 ? argv[1] : "all";
  const int repeats = argc > 3 ? std::stoi(argv[3]) : 3;
  if (repeats < 1 ||
      (part != "all" && part != "memory" && part != "iterations" && part != "solve")) {
    std::cerr
        << "usage: twogrid-versus-belos [all | memory | iterations | solve] [points] [repeats]\n";
    return 2;
  }
  Benchmark benchmark(argc > 2 ? std::stoi(argv[2]) : 511, repeats);
  if (part == "all" || part == "memory") benchmark.memory();
  if (part == "all" || part == "iterations") benchmark.iterations();
  if (part == "all" || part == "solve") benchmark.solve();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
