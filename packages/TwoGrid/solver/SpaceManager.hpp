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

// Fills, improves, binds and drops the task's deflation space. All its work counts as set-up.
template <class Scalar, class MV>
class SpaceManager {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Contents = SpaceContentsOf<Scalar, MV>;

  SpaceManager(const Task<MV>& task, const Strategy& strategy, SetupCache<Scalar, MV>& cache,
               const Preconditioned<Space>& system, const Balance<Space>& balance, Result& result)
      : task_(task),
        strategy_(strategy),
        asked_(strategy.deflation),
        cache_(cache),
        system_(system),
        balance_(balance),
        result_(result) {}

  bool usable() const {
    return asked_.vectors > 0 && !task_.space->empty() &&
           cache_.harmful.lock() != SpaceContents<MV>::of(*task_.space);
  }

  Contents& contents() const {
    return dynamic_cast<Contents&>(*SpaceContents<MV>::of(*task_.space));
  }

  const Subspace<Space>& bound() {
    const Subspace<Space>* subspace = nullptr;
    asSetup(phases::projection, result_, system_.A, [&] {
      // Galerkin projection would take the inner products of unlike rows and fields as they are.
      const bool minRes = asked_.projection == Projection::MinRes ||
                          (balance_.weighted() && contents().learntIn && !strategy_.hasLevels());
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
    if (task_.A.has_ownership()) return contents().bindLater(task_.A, asked_.projection);
    try {
      bound();
    } catch (const DenseFailure&) {
      addNote(result_, "the deflation space could not be refreshed for this operator");
    }
  }

  void drop(const char* why) {
    if (!usable()) return;
    cache_.harmful = SpaceContents<MV>::of(*task_.space);
    result_.notes.push_back(text("the deflation space did harm and was dropped: ", why));
  }

  // False if there is no coarse problem. `guess` becomes its solution for the residual r.
  bool fillFromCoarseProblem(const Vectors& r, Vectors& guess) {
    bool filled = false;
    setUp([&] {
      task_.announce("finding eigenvectors of the coarse problem");
      TwoGridSetup<Scalar, MV> setup(task_, strategy_, cache_, result_);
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
                                               std::max(asked_.vectors, old.size() - 1));
      const auto improved =
          std::make_shared<Contents>(cache_.layout(), orthonormalBasis(system_.space(), better));
      improved->learntIn = old.learntIn;
      improved->origin = old.origin;
      SpaceContents<MV>::of(*task_.space) = improved;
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
      result_.notes.push_back(text("not all of the ", asked_.convergedVectors,
                                   " eigenpairs converged in ", found.cycles,
                                   " cycles; they are used as they are"));
    }
    return true;
  }

  void keep(Eigenvectors<Space> found, std::optional<std::int64_t> learntIn = std::nullopt) {
    if (!review(found)) return;
    if (asked_.improvementCycles > 0) improve(found.vectors, found.preconditioned);
    store(orthonormalBasis(system_.space(), found.vectors));
    contents().learntIn = learntIn;
  }

  void store(SpaceBasis<Space> basis) {
    // Others may share the old vectors.
    if (!task_.space->empty()) task_.space = Teuchos::rcp(new DeflationSpace<MV>);
    SpaceContents<MV>::of(*task_.space) =
        std::make_shared<Contents>(cache_.layout(), std::move(basis));
    contents().origin.grid = task_.request.system.grid;
  }

  // On the operator that the vectors belong to: pulling those of A towards M A's makes them worse.
  void improve(Vectors& vectors, bool preconditioned) {
    task_.announce("improving the eigenvectors by Arnoldi-E");
    ArnoldiE<Space> arnoldiE(preconditioned ? system_ : Preconditioned<Space>{system_.A}, vectors,
                             {asked_.eigenBasis, asked_.improvementTargets,
                              asked_.improvementCycles, asked_.improvementTolerance});
    vectors = {};
    const int cycles = arnoldiE.run([&] { task_.checkpoint(); });
    vectors = arnoldiE.vectors();
    result_.improvementCycles += cycles;
    if (asked_.improvementTolerance > 0 && cycles == asked_.improvementCycles) {
      result_.notes.push_back(
          text("Arnoldi-E reached its limit of ", cycles, " cycles before its tolerance"));
    }
  }

  const Task<MV>& task_;
  const Strategy& strategy_;
  const DeflationOptions& asked_;
  SetupCache<Scalar, MV>& cache_;
  const Preconditioned<Space>& system_;
  const Balance<Space>& balance_;
  Result& result_;
};

}  // namespace TwoGrid::detail
