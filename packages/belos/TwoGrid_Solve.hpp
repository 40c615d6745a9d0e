#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "TwoGrid_ArnoldiE.hpp"
#include "TwoGrid_Engine.hpp"
#include "TwoGrid_MakeCycle.hpp"
#include "TwoGrid_Parameters.hpp"
#include "TwoGrid_ProjectedCycles.hpp"
#include "TwoGrid_SpaceContents.hpp"
#include "TwoGrid_Stopwatch.hpp"
#include "TwoGrid_TwoGridSetup.hpp"

namespace TwoGrid::detail {

template <class Scalar, class MV>
struct KeptBetweenSolves {
  std::shared_ptr<Layout<Scalar, MV>> layout;
  std::unique_ptr<MatrixOperator<Scalar, MV>> A{};
  BuiltPreconditioner<Scalar, MV> preconditioner{};
  std::optional<Settings> preconditionerBuiltWith{};
  // The space that did harm with this operator. It stays whole for others who share it.
  std::weak_ptr<SpaceContents<MV>> harmful{};
};

// One call of solve(): the paper's phases for each right-hand side in turn.
template <class Scalar, class MV>
class Solve {
 public:
  Solve(const Job<MV>& job, KeptBetweenSolves<Scalar, MV>& kept)
      : job_(job),
        settings_(job.settings),
        kept_(kept),
        layout_(*kept.layout),
        A_(operatorOf(job, kept)),
        usersM_(usersPreconditioner(job, layout_)),
        system_{A_} {}

  Result run() {
    const Stopwatch whole;
    asSetup(nullptr, [&] { catchUpWithOperator(); });
    for (int j = 0; j < static_cast<int>(job_.B.getNumVectors()); ++j) {
      result_.solves.push_back(solveColumn(j));
      addOutcome(result_, result_.solves.back());
    }
    result_.deflationVectors = hasUsableSpace() ? job_.space->size() : 0;
    result_.solveSeconds = whole.seconds() - result_.setupSeconds;
    return result_;
  }

 private:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Contents = SpaceContentsOf<Scalar, MV>;

  static MatrixOperator<Scalar, MV>& operatorOf(const Job<MV>& job,
                                                KeptBetweenSolves<Scalar, MV>& kept) {
    if (!kept.A || kept.A->original() != job.A) {
      kept.A = std::make_unique<MatrixOperator<Scalar, MV>>(*kept.layout, job.A);
    }
    return *kept.A;
  }

  void catchUpWithOperator() {
    if (A_.update()) {
      kept_.harmful.reset();
      kept_.preconditionerBuiltWith.reset();
    }
    const auto& builtWith = kept_.preconditionerBuiltWith;
    if (A_.fingerprint().finite() &&
        !(builtWith && shapeTheSame(Shapes::Preconditioner, *builtWith, settings_))) {
      const UserObjects<MV>& given = job_.objects;
      kept_.preconditioner = {settings_,      layout_,    job_.A,
                              given.nearNull, given.mass, given.shifted};
      kept_.preconditionerBuiltWith = settings_;
    }
    if (settings_.preconditioner != Preconditioner::ShiftedLaplacian &&
        !(job_.objects.mass.is_null() && job_.objects.shifted.is_null())) {
      note(
          "the mass or shifted matrix is unused, since the preconditioner is not the shifted "
          "Laplacian");
    }
    system_.M = usersM_ ? usersM_.get() : kept_.preconditioner.M.get();
    system_.flexible = settings_.flexible || kept_.preconditioner.varies;
  }

  Outcome solveColumn(int j) {
    Space& space = layout_.space();
    const double scale = safeScale(*job_.B.getVector(j));
    const Vectors b = layout_.read("b", *job_.B.getVector(j));
    const Vectors x = layout_.read("x", *job_.X.getVector(j));
    space.scale(b, scale, b);
    space.scale(x, scale, x);

    Monitor monitor({settings_.tolerance, settings_.maxIterations}, A_.uses(), job_.callback, j);
    Iterate<Space> iterate(A_, b, x);
    monitor.start(iterate.bNorm(), iterate.residualNorm());
    if (!A_.fingerprint().finite()) monitor.stop(Reason::NotFinite);
    const double guessResidual = iterate.residualNorm();
    if (!std::isfinite(guessResidual)) return monitor.outcome(guessResidual);
    if (!monitor.stopped()) runPhases(iterate, monitor);

    space.scale(x, 1 / scale, iterate.best());
    if (scale != 1 && !survivesScaling(x, scale, iterate.best())) {
      monitor.stop(Reason::NotFinite);
      return monitor.outcome(guessResidual);
    }
    layout_.write(x, job_.X, j);
    return monitor.outcome(iterate.bestResidualNorm());
  }

  // A power of two that keeps squares of b's entries clear of overflow and underflow.
  static double safeScale(const VectorOf<MV>& b) {
    constexpr int safeExponent = 100;
    constexpr int largestExponent = 1000;
    const double largest = b.normInf();
    const int exponent = std::isfinite(largest) && largest > 0 ? std::ilogb(largest) : 0;
    if (std::abs(exponent) <= safeExponent) return 1;
    return std::ldexp(1.0, -std::clamp(exponent, -largestExponent, largestExponent));
  }

  // False if x, in the user's units, has left the range of double precision.
  bool survivesScaling(const Vectors& x, double scale, const Vectors& scaled) {
    Space& space = layout_.space();
    return space.addAndMeasure(space.zeros("lost"), scaled, -scale, x) <=
           epsilon * space.norm(scaled);
  }

  void runPhases(Iterate<Space>& iterate, Monitor& monitor) {
    try {
      Vectors guess;
      if (settings_.vectors > 0 && job_.space->empty()) {
        bool filled = false;
        if (usesCoarseProblem(settings_, job_.method, job_.objects.given())) {
          asSetup(&monitor, [&] { filled = fillFromCoarseGrid(iterate.residual(), guess); });
        }
        if (!filled) learnWhileSolving(iterate, monitor);
      }
      if (!monitor.stopped()) runPhase3(guess, iterate, monitor);
    } catch (const DenseFailure& failure) {
      note(failure.what());
      if (!monitor.converged()) monitor.stop(Reason::Breakdown);
    }
  }

  bool fillFromCoarseGrid(const Vectors& r, Vectors& guess) {
    auto found = TwoGridSetup<Scalar, MV>(job_, layout_, A_, kept_.preconditioner, result_).run(r);
    if (!found) return false;
    keep(std::move(found->eigenvectors));
    guess = found->solution;
    return true;
  }

  void learnWhileSolving(Iterate<Space>& iterate, Monitor& monitor) {
    cycle_ = {};
    const std::int64_t before = monitor.iterations();
    auto found = gmresDr(system_, eigenRequestOf(settings_), iterate, monitor);
    if (!monitor.stopped() && monitor.drifted() && system_.M != nullptr && !system_.flexible) {
      system_.flexible = true;
      iterate.returnToBest();
      monitor.resume(iterate.residualNorm());
      found = gmresDr(system_, eigenRequestOf(settings_), iterate, monitor);
    }
    asSetup(&monitor, [&] { keep(std::move(found), monitor.iterations() - before); });
  }

  // Projects between cycles. If the space lets the solve down, it is learnt anew or left out.
  void runPhase3(const Vectors& guess, Iterate<Space>& iterate, Monitor& monitor) {
    if (!hasUsableSpace()) {
      runCycles({}, iterate, monitor);
      return;
    }
    const bool learns = job_.method == Method::GmresDr;
    Deflation<Space> deflation{boundSubspace(monitor), guess};
    deflation.watched = settings_.dropHarmfulSpace;
    if (contents().learntIn && (learns || job_.space->size() < settings_.vectors - 1)) {
      // It may have come from a much easier system than this one.
      deflation.budget = 3 * *contents().learntIn + std::int64_t{2} * settings_.eigenBasis;
    }
    const CyclesEnd end = runCycles(deflation, iterate, monitor);
    if (end == CyclesEnd::Harmful) {
      dropSpace("its projections raise the residual, and it misses the smallest modes");
    }

    const bool stalled = monitor.stalled() && (learns || settings_.dropHarmfulSpace);
    const bool atRoundingLevel = monitor.reason() == Reason::ToleranceUnreachable;
    if (stalled) {
      iterate.returnToBest();
      monitor.resume(iterate.residualNorm());
    }
    if (monitor.stopped()) return;
    if (end == CyclesEnd::OverBudget || (learns && !atRoundingLevel)) {
      note("the deflation space was not helping, so GMRES-DR learnt a new one");
      learnWhileSolving(iterate, monitor);
    }
    if (!monitor.stopped()) runCycles({}, iterate, monitor);
    if (stalled && !atRoundingLevel && !learns && monitor.converged()) {
      dropSpace("the solve converged only without it");
    }
  }

  CyclesEnd runCycles(const Deflation<Space>& deflation, Iterate<Space>& iterate,
                      Monitor& monitor) {
    if (!cycle_.cycle) cycle_ = makeCycle(job_.method, system_, settings_);
    return projectedCycles(system_, *cycle_.cycle, cycle_.ncyc, deflation, iterate, monitor);
  }

  Contents& contents() const {
    return dynamic_cast<Contents&>(*SpaceAccess::contents(*job_.space));
  }

  const Subspace<Space>* boundSubspace(Monitor& monitor) {
    const Subspace<Space>* subspace = nullptr;
    asSetup(&monitor,
            [&] { subspace = &contents().boundTo(A_, A_.fingerprint(), settings_.projection); });
    return subspace;
  }

  void dropSpace(const char* why) {
    kept_.harmful = SpaceAccess::contents(*job_.space);
    note(text("the deflation space did harm and was dropped: ", why));
  }

  // Improves new vectors if that is asked for, and makes them the space.
  void keep(Eigenvectors<Space> found, std::optional<std::int64_t> learntIn = std::nullopt) {
    if (columnCount(found.vectors) == 0) return;
    if (!found.converged) {
      note(text("not all of the ", settings_.convergedVectors, " eigenpairs converged in ",
                found.cycles, " cycles; they are used as they are"));
    }
    if (settings_.improvementCycles > 0) improve(found.vectors, found.preconditioned);
    // Others may share the old vectors.
    if (!job_.space->empty()) job_.space = Teuchos::rcp(new DeflationSpace<MV>);
    SpaceAccess::contents(*job_.space) = std::make_shared<Contents>(kept_.layout, found.vectors);
    contents().learntIn = learntIn;
  }

  // On the operator that the vectors belong to: pulling those of A towards M A's makes them worse.
  void improve(Vectors& vectors, bool preconditioned) {
    ArnoldiE<Space> arnoldiE(preconditioned ? system_ : System<Space>{A_}, vectors,
                             {settings_.eigenBasis, settings_.improvementTargets,
                              settings_.improvementCycles, settings_.improvementTolerance});
    vectors = {};
    const int cycles = arnoldiE.run();
    vectors = arnoldiE.vectors();
    result_.improvementCycles += cycles;
    if (settings_.improvementTolerance > 0 && cycles == settings_.improvementCycles) {
      note(text("Arnoldi-E reached its limit of ", cycles, " cycles before its tolerance"));
    }
  }

  bool hasUsableSpace() const {
    return settings_.vectors > 0 && !job_.space->empty() &&
           kept_.harmful.lock() != SpaceAccess::contents(*job_.space);
  }

  // Books the time and products of `work` to set-up.
  template <class Work>
  void asSetup(Monitor* monitor, const Work& work) {
    const Stopwatch stopwatch;
    const std::int64_t before = A_.uses();
    work();
    result_.setupSeconds += stopwatch.seconds();
    result_.setupProducts += A_.uses() - before;
    if (monitor != nullptr) monitor->discountProducts(A_.uses() - before);
  }

  void note(const std::string& line) { result_.notes.push_back(line); }

  const Job<MV>& job_;
  const Settings& settings_;
  KeptBetweenSolves<Scalar, MV>& kept_;
  Layout<Scalar, MV>& layout_;
  MatrixOperator<Scalar, MV>& A_;
  std::unique_ptr<Operator<Space>> usersM_;
  System<Space> system_;
  ScheduledCycle<Space> cycle_;
  Result result_;
};

}  // namespace TwoGrid::detail
