#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/deflation/ArnoldiE.hpp"
#include "TwoGrid/deflation/CorrectionRecycler.hpp"
#include "TwoGrid/deflation/SpaceContentsOf.hpp"
#include "TwoGrid/solver/SetupCache.hpp"
#include "TwoGrid/solver/TwoGridSetup.hpp"

namespace TwoGrid::detail {

// Fills, improves, binds and drops the job's deflation space. All its work counts as set-up.
template <class Scalar, class MV>
class SpaceManager {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Contents = SpaceContentsOf<Scalar, MV>;

  SpaceManager(const Job<MV>& job, SetupCache<Scalar, MV>& cache, const System<Space>& system,
               const Balance<Space>& balance, Result& result)
      : job_(job),
        settings_(job.settings),
        cache_(cache),
        system_(system),
        balance_(balance),
        result_(result) {}

  bool usable() const {
    return settings_.vectors > 0 && !job_.space->empty() &&
           cache_.harmful.lock() != SpaceContents<MV>::of(*job_.space);
  }

  Contents& contents() const {
    return dynamic_cast<Contents&>(*SpaceContents<MV>::of(*job_.space));
  }

  const Subspace<Space>& bound() {
    const Subspace<Space>* subspace = nullptr;
    asSetup(phases::projection, result_, system_.A, [&] {
      // Galerkin projection would take the inner products of unlike rows and fields as they are.
      const bool minRes = settings_.projection == Projection::MinRes ||
                          (balance_.weighted() && contents().learntIn);
      subspace =
          minRes ? &contents().boundTo(cache_.A(), cache_.A().fingerprint(), Projection::MinRes,
                                       balance_)
                 : &contents().boundTo(cache_.A(), cache_.A().fingerprint(), Projection::Galerkin);
    });
    return *subspace;
  }

  // So that the user may project over a space that has just been learnt.
  void leaveReady() {
    if (!usable() || contents().isBound()) return;
    // Only a pointer that owns the operator can tell whether it is still there.
    if (job_.A.has_ownership()) return contents().bindLater(job_.A, settings_.projection);
    try {
      bound();
    } catch (const DenseFailure&) {
      addNote(result_, "the deflation space could not be refreshed for this operator");
    }
  }

  void drop(const char* why) {
    if (!usable()) return;
    cache_.harmful = SpaceContents<MV>::of(*job_.space);
    result_.notes.push_back(text("the deflation space did harm and was dropped: ", why));
  }

  // False if there is no coarse problem. `guess` becomes its solution for the residual r.
  bool fillFromCoarseProblem(const Vectors& r, Vectors& guess) {
    bool filled = false;
    setUp([&] {
      job_.announce("finding eigenvectors of the coarse problem");
      TwoGridSetup<Scalar, MV> setup(job_, cache_.layout(), cache_.A(), cache_.preconditioner(),
                                     result_);
      auto found = setup.run(r);
      if (!found) return;
      filled = true;
      guess = found->solution;
      if (!setup.factor()) return keep(std::move(found->eigenvectors));
      if (!review(found->eigenvectors)) return;
      store(orthonormalBasis(system_.space(), found->eigenvectors.vectors, setup.factor()));
      setup.describeFactor(contents());
    });
    return filled;
  }

  void keepLearnt(Eigenvectors<Space> found, std::int64_t iterations) {
    setUp([&] { keep(std::move(found), iterations); });
  }

  // Those who share the space share the improvement.
  void improveFrom(CorrectionRecycler<Space>& recycler) {
    setUp([&] {
      const Contents& old = contents();
      const Vectors better = recycler.improved(system_, old.basis().stored(),
                                               std::max(settings_.vectors, old.size() - 1));
      const auto improved =
          std::make_shared<Contents>(cache_.layout(), orthonormalBasis(system_.space(), better));
      improved->learntIn = old.learntIn;
      improved->origin = old.origin;
      SpaceContents<MV>::of(*job_.space) = improved;
    });
  }

 private:
  template <class Work>
  void setUp(const Work& work) {
    asSetup(phases::eigenvectors, result_, system_.A, work);
  }

  // False if there are none.
  bool review(const Eigenvectors<Space>& found) {
    if (columnCount(found.vectors) == 0) return false;
    if (!found.converged) {
      result_.notes.push_back(text("not all of the ", settings_.convergedVectors,
                                   " eigenpairs converged in ", found.cycles,
                                   " cycles; they are used as they are"));
    }
    return true;
  }

  void keep(Eigenvectors<Space> found, std::optional<std::int64_t> learntIn = std::nullopt) {
    if (!review(found)) return;
    if (settings_.improvementCycles > 0) improve(found.vectors, found.preconditioned);
    store(orthonormalBasis(system_.space(), found.vectors));
    contents().learntIn = learntIn;
  }

  void store(Basis<Space> basis) {
    // Others may share the old vectors.
    if (!job_.space->empty()) job_.space = Teuchos::rcp(new DeflationSpace<MV>);
    SpaceContents<MV>::of(*job_.space) =
        std::make_shared<Contents>(cache_.layout(), std::move(basis));
    contents().origin.grid = settings_.grid;
  }

  // On the operator that the vectors belong to: pulling those of A towards M A's makes them worse.
  void improve(Vectors& vectors, bool preconditioned) {
    job_.announce("improving the eigenvectors by Arnoldi-E");
    ArnoldiE<Space> arnoldiE(preconditioned ? system_ : System<Space>{system_.A}, vectors,
                             {settings_.eigenBasis, settings_.improvementTargets,
                              settings_.improvementCycles, settings_.improvementTolerance});
    vectors = {};
    const int cycles = arnoldiE.run([&] { job_.checkpoint(); });
    vectors = arnoldiE.vectors();
    result_.improvementCycles += cycles;
    if (settings_.improvementTolerance > 0 && cycles == settings_.improvementCycles) {
      result_.notes.push_back(
          text("Arnoldi-E reached its limit of ", cycles, " cycles before its tolerance"));
    }
  }

  const Job<MV>& job_;
  const Settings& settings_;
  SetupCache<Scalar, MV>& cache_;
  const System<Space>& system_;
  const Balance<Space>& balance_;
  Result& result_;
};

}  // namespace TwoGrid::detail
