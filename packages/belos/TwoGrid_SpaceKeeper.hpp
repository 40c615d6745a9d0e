#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid_ArnoldiE.hpp"
#include "TwoGrid_Harvest.hpp"
#include "TwoGrid_SpaceContents.hpp"
#include "TwoGrid_TwoGridSetup.hpp"
#include "TwoGrid_Workbench.hpp"

namespace TwoGrid::detail {

// Fills, improves, binds and drops the job's deflation space. All its work counts as set-up.
template <class Scalar, class MV>
class SpaceKeeper {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Contents = SpaceContentsOf<Scalar, MV>;

  SpaceKeeper(const Job<MV>& job, Workbench<Scalar, MV>& bench, const System<Space>& system,
              Result& result)
      : job_(job), settings_(job.settings), bench_(bench), system_(system), result_(result) {}

  bool usable() const {
    return settings_.vectors > 0 && !job_.space->empty() &&
           bench_.harmful.lock() != SpaceAccess::contents(*job_.space);
  }

  Contents& contents() const {
    return dynamic_cast<Contents&>(*SpaceAccess::contents(*job_.space));
  }

  const Subspace<Space>& bound() {
    const Subspace<Space>* subspace = nullptr;
    setUp([&] {
      subspace = &contents().boundTo(bench_.A(), bench_.A().fingerprint(), settings_.projection);
    });
    return *subspace;
  }

  void drop(const char* why) {
    if (!usable()) return;
    bench_.harmful = SpaceAccess::contents(*job_.space);
    result_.notes.push_back(text("the deflation space did harm and was dropped: ", why));
  }

  // False if there is no coarse problem. `guess` becomes its solution for the residual r.
  bool fillFromCoarseProblem(const Vectors& r, Vectors& guess) {
    bool filled = false;
    setUp([&] {
      job_.announce("finding eigenvectors of the coarse problem");
      TwoGridSetup<Scalar, MV> setup(job_, bench_.layout(), bench_.A(), bench_.preconditioner(),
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
  void improveFrom(Harvest<Space>& harvest) {
    setUp([&] {
      const Contents& old = contents();
      const Vectors better = harvest.improved(system_, old.basis().stored(),
                                              std::max(settings_.vectors, old.size() - 1));
      const auto improved =
          std::make_shared<Contents>(bench_.layout(), orthonormalBasis(system_.space(), better));
      improved->learntIn = old.learntIn;
      improved->origin = old.origin;
      SpaceAccess::contents(*job_.space) = improved;
    });
  }

 private:
  template <class Work>
  void setUp(const Work& work) {
    asSetup(result_, system_.A, work);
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
    SpaceAccess::contents(*job_.space) =
        std::make_shared<Contents>(bench_.layout(), std::move(basis));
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
  Workbench<Scalar, MV>& bench_;
  const System<Space>& system_;
  Result& result_;
};

}  // namespace TwoGrid::detail
