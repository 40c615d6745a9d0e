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
      if (monitor.stopped()) return;
      const bool deflating = hasUsableSpace();
      runCycles(deflating, guess, iterate, monitor);
      if (!monitor.stopped()) {
        dropSpace("its projections raise the residual, and it misses the smallest modes");
        runCycles(false, {}, iterate, monitor);
      } else if (deflating && settings_.dropHarmfulSpace && monitor.stalled()) {
        goOnWithoutSpace(iterate, monitor);
      }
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
    auto found = gmresDr(system_, eigenRequestOf(settings_), iterate, monitor);
    if (!monitor.stopped() && monitor.drifted() && system_.M != nullptr && !system_.flexible) {
      system_.flexible = true;
      iterate.returnToBest();
      monitor.resume(iterate.residualNorm());
      found = gmresDr(system_, eigenRequestOf(settings_), iterate, monitor);
    }
    asSetup(&monitor, [&] { keep(std::move(found)); });
  }

  void runCycles(bool deflating, const Vectors& guess, Iterate<Space>& iterate, Monitor& monitor) {
    Deflation<Space> deflation{nullptr, guess, settings_.dropHarmfulSpace};
    if (deflating) {
      asSetup(&monitor, [&] {
        auto& contents = dynamic_cast<Contents&>(*SpaceAccess::contents(*job_.space));
        deflation.subspace = &contents.boundTo(A_, A_.fingerprint(), settings_.projection);
      });
    }
    if (!cycle_.cycle) cycle_ = makeCycle(job_.method, system_, settings_);
    projectedCycles(system_, *cycle_.cycle, cycle_.ncyc, deflation, iterate, monitor);
  }

  // The projections may be what stalled the solve.
  void goOnWithoutSpace(Iterate<Space>& iterate, Monitor& monitor) {
    const bool atRoundingLevel = monitor.reason() == Reason::ToleranceUnreachable;
    iterate.returnToBest();
    monitor.resume(iterate.residualNorm());
    if (job_.method == Method::GmresDr && !atRoundingLevel) {
      note("projection stalled, so GMRES-DR is finding the deflation space anew");
      learnWhileSolving(iterate, monitor);
    }
    if (monitor.stopped()) return;
    runCycles(false, {}, iterate, monitor);
    if (!monitor.converged() || atRoundingLevel || job_.method == Method::GmresDr) return;
    dropSpace("the solve converged only without it");
  }

  void dropSpace(const char* why) {
    kept_.harmful = SpaceAccess::contents(*job_.space);
    note(text("the deflation space did harm and was dropped: ", why));
  }

  // Improves new vectors if that is asked for, and makes them the space.
  void keep(Eigenvectors<Space> found) {
    if (columnCount(found.vectors) == 0) return;
    if (settings_.improvementCycles > 0) {
      ArnoldiE<Space> arnoldiE(system_, std::exchange(found.vectors, {}),
                               {settings_.eigenBasis, settings_.improvementTargets,
                                settings_.improvementCycles, settings_.improvementTolerance});
      result_.improvementCycles += arnoldiE.run();
      found.vectors = arnoldiE.vectors();
    }
    SpaceAccess::contents(*job_.space) = std::make_shared<Contents>(kept_.layout, found.vectors);
    if (found.converged) return;
    note(text("not all of the ", settings_.convergedVectors, " eigenpairs converged in ",
              found.cycles, " cycles; they are used as they are"));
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
