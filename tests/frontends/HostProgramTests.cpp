#include <gmock/gmock.h>

#include <cfenv>
#include <csignal>
#include <cstdlib>

#include "TwoGrid/core/HostProgram.hpp"
#include "TwoGrid/direct/mumps/MumpsLu.hpp"
#include "TwoGrid/direct/ordering/Orders.hpp"
#include "support/Factoring.hpp"
#include "support/Models.hpp"

// A solve leaves the program that it runs in as it found it.
namespace TwoGrid::test {
namespace {

volatile std::sig_atomic_t terminations = 0;

// Counts SIGTERM while it lives.
class TerminationHandler {
 public:
  TerminationHandler() {
    struct sigaction ours {};
    ours.sa_sigaction = [](int /*number*/, siginfo_t* /*info*/, void* /*context*/) {
      terminations = terminations + 1;
    };
    ours.sa_flags = SA_SIGINFO | SA_RESTART;
    terminations = 0;
    sigaction(SIGTERM, &ours, &before_);
  }
  TerminationHandler(const TerminationHandler&) = delete;
  TerminationHandler& operator=(const TerminationHandler&) = delete;
  ~TerminationHandler() { sigaction(SIGTERM, &before_, nullptr); }

  static int flags() {
    struct sigaction now {};
    sigaction(SIGTERM, nullptr, &now);
    return now.sa_flags;
  }

 private:
  struct sigaction before_ {};
};

// NOLINTBEGIN(cert-msc30-c,cert-msc50-cpp,cert-msc32-c,cert-msc51-cpp): the application's rand()
TEST(HostProgram, KeepsItsRandomSequence) {
  SKIP_WITHOUT_OPTIONAL_PACKAGES();
  const auto drawnAround = [](const std::function<void()>& work) {
    std::srand(7 + world()->getRank());
    const int first = std::rand();
    work();
    return std::vector{first, std::rand(), std::rand()};
  };
  const Model model = eliminated(insulated(40, 30));
  EXPECT_EQ(drawnAround([&] {
              model.solve(Given::Nothing, ParameterList().set("Preconditioner", "Multilevel"));
            }),
            drawnAround([] {}));
}
// NOLINTEND(cert-msc30-c,cert-msc50-cpp,cert-msc32-c,cert-msc51-cpp)

TEST(HostProgram, KeepsItsSignalHandlersThroughMetis) {
  const TerminationHandler handler;
  const int flags = TerminationHandler::flags();
  if (!detail::haveMetis()) GTEST_SKIP() << "it needs METIS";
  const auto chain = detail::Adjacency::ofEdges(50, [](const auto& join) {
    for (int i = 1; i < 50; ++i) join(i, i - 1);
  });
  ASSERT_EQ(detail::byMetis(chain, {}).size(), 50U);
  ASSERT_EQ(TerminationHandler::flags(), flags);
  std::raise(SIGTERM);
  std::raise(SIGTERM);
  EXPECT_EQ(terminations, 2);
}

TEST(HostProgram, HearsOfASignalThatMetisCaught) {
  const TerminationHandler handler;
  detail::withSignalsKept([] { return -3; });
  EXPECT_EQ(terminations, 0);
  detail::withSignalsKept([] {
    std::signal(SIGTERM, SIG_IGN);
    return -4;
  });
  EXPECT_EQ(terminations, 1);
}

TEST(HostProgram, MayTrapFloatingPointExceptions) {
  constexpr int traps = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;
  const Model plate = eliminated(insulated(20, 15));
  const auto solveTrapping = [&](const Model& model, bool matrixFree, double tolerance) {
    std::int64_t products = 0;
    const RCP<const OP> A = model.A.distributed();
    const auto X = distributed({Values(model.A.n)}, false);
    const auto solver = makeSolver(
        "TwoGrid",
        ParameterList().set("Convergence Tolerance", tolerance).set("Maximum Iterations", 500));
    solver->setProblem(Teuchos::rcp(new SolverManager<>::Problem(
        matrixFree ? counting(A, products) : A, X, distributed({model.b}, false))));
    std::feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
    solver->solve();
    const int raised = std::fetestexcept(traps);
    EXPECT_EQ(fedisableexcept(traps), traps);
    EXPECT_EQ(raised, 0);
    EXPECT_LT(residualOf(model.A, gathered(*X, false)[0], model.b), 1.01e-8);
  };
  solveTrapping(plate, true, 1e-8);
  solveTrapping(plate, false, 0);
  solveTrapping(stokes(8), false, 1e-8);
}

TEST(HostProgram, CanUnwindOneRankAtATimePastMumps) {
  if (!detail::haveMumps() || world()->getSize() == 1) GTEST_SKIP() << "it needs MUMPS and ranks";
  const Model model = stokes(16);
  const auto solveAndThrow = [&] {
    const auto solver = makeSolver("TwoGrid", ParameterList().set("Preconditioner", "LU"));
    EXPECT_EQ(solve(*solver, {model.A, {model.b}}).levels.at(0).directSolver, "MUMPS");
    // The others wait here until the first rank's exception has been caught.
    if (world()->getRank() > 0) world()->barrier();
    throw std::runtime_error("the application's own");
  };
  // The second time round, the instance that was set aside is ended.
  for (int round = 0; round < 2; ++round) {
    EXPECT_THROW(solveAndThrow(), std::runtime_error);
    if (world()->getRank() == 0) world()->barrier();
  }
}

TEST(HostProgram, CanStopALongRelaxationOfTestVectors) {
  const Task task(convectionDiffusion({64, 64}, 0), {randomValues(64 * 64, 1)});
  for (const char* preconditioner : {"Multilevel", "None"}) {
    const auto solver = makeSolver("GMRES-Proj", ParameterList()
                                                     .set("Grid", "64x64")
                                                     .set("Coarsening", "Adaptive")
                                                     .set("Preconditioner", preconditioner)
                                                     .set("Relaxation Steps", 2000000000));
    int asked = 0;
    solver->setStopRequest([&] { return ++asked > 5; });
    EXPECT_EQ(solve(*solver, task).reason, Reason::Interrupted) << preconditioner;
  }
}

}  // namespace
}  // namespace TwoGrid::test
