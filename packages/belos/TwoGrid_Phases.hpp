#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid_Column.hpp"
#include "TwoGrid_Deflated.hpp"
#include "TwoGrid_MakeCycle.hpp"
#include "TwoGrid_ProjectedCycles.hpp"
#include "TwoGrid_SpaceKeeper.hpp"

namespace TwoGrid::detail {

// The paper's phases, for one named method and its resolved settings.
template <class Scalar, class MV>
class Phases {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Columns = std::vector<Column<Scalar, MV>*>;

  Phases(Job<MV> job, Workbench<Scalar, MV>& bench, Result& result)
      : job_(std::move(job)),
        result_(result),
        usersM_(usersPreconditioner(job_, *bench.layout())),
        system_{bench.A()},
        projecting_{bench.A()},
        keeper_(job_, bench, system_, result) {
    asSetup(result_, system_.A, [&] { bench.buildPreconditioner(job_); });
    if (job_.settings.preconditioner != Preconditioner::ShiftedLaplacian &&
        !(job_.objects.mass.is_null() && job_.objects.shifted.is_null())) {
      note(
          "the mass or shifted matrix is unused, since the preconditioner is not the shifted "
          "Laplacian");
    }
    system_.M = usersM_ ? usersM_.get() : bench.preconditioner().M.get();
    system_.flexible = job_.settings.flexible || bench.preconditioner().varies;
  }

  Phases(const Phases&) = delete;
  Phases& operator=(const Phases&) = delete;

  const Job<MV>& job() const { return job_; }
  int deflationVectors() const { return keeper_.usable() ? job_.space->size() : 0; }

  // Until each column's monitor has stopped.
  void solve(const Columns& columns) {
    try {
      for (auto* column : columns) {
        if (!column->monitor().stopped() && job_.settings.vectors > 0 && job_.space->empty())
          fill(*column);
      }
      Columns open;
      std::copy_if(columns.begin(), columns.end(), std::back_inserter(open),
                   [](auto* column) { return !column->monitor().stopped(); });
      if (!open.empty()) runPhase3(open);
    } catch (const DenseFailure& failure) {
      note(failure.what());
      for (auto* column : columns) {
        if (!column->monitor().stopped()) column->monitor().stop(Reason::Breakdown);
      }
    }
  }

  // The preconditioner followed by a projection, as one operator. The column serves to fill the
  // space, if that is needed. Null if there is neither.
  Operator<Space>* asPreconditioner(Column<Scalar, MV>& column) {
    if (job_.settings.vectors > 0 && job_.space->empty()) fill(column);
    if (!keeper_.usable()) return system_.M;
    deflate(keeper_.bound());
    return deflated_.get();
  }

 private:
  void fill(Column<Scalar, MV>& column) {
    const bool coarse = usesCoarseProblem(job_.settings, job_.method, job_.objects.given());
    if (!coarse || !keeper_.fillFromCoarseProblem(column.iterate().residual(), guess_))
      learnWhileSolving(column);
  }

  void learnWhileSolving(Column<Scalar, MV>& column) {
    cycles_.clear();
    Monitor& monitor = column.monitor();
    const std::int64_t before = monitor.iterations();
    const auto learn = [&] {
      const Turn turn(monitor);
      return gmresDr(system_, eigenRequestOf(job_.settings), column.iterate(), monitor);
    };
    auto found = learn();
    if (!monitor.stopped() && monitor.drifted() && system_.M != nullptr && !system_.flexible) {
      system_.flexible = true;
      column.resume();
      found = learn();
    }
    keeper_.keepLearnt(std::move(found), monitor.iterations() - before);
  }

  // Projects between cycles.
  void runPhase3(const Columns& columns) {
    if (!keeper_.usable()) {
      runCycles({}, columns);
      return;
    }
    const Settings& s = job_.settings;
    Deflation<Space> deflation{&keeper_.bound()};
    deflation.watched = s.dropHarmfulSpace;
    const auto learntIn = keeper_.contents().learntIn;
    if (learntIn && (job_.method == Method::GmresDr || job_.space->size() < s.vectors - 1)) {
      // It may have come from a much easier system than this one.
      deflation.budget = 3 * *learntIn + std::int64_t{2} * s.eigenBasis;
    }
    std::optional<Harvest<Space>> harvest;
    if (s.improveWhileSolving && !keeper_.contents().basis().factored() && !system_.flexible) {
      deflation.harvest = &harvest.emplace(system_.space(), std::clamp(s.vectors / 2, 1, 20));
      if (learntIn)
        deflation.budget =
            std::min(deflation.budget, 2 * *learntIn + std::int64_t{2} * s.eigenBasis);
    }
    const std::vector<CyclesEnd> ends = runCycles(deflation, columns);
    const auto converged = [](auto* column) { return column->monitor().converged(); };
    if (harvest && !harvest->empty() && std::all_of(columns.begin(), columns.end(), converged))
      keeper_.improveFrom(*harvest);
    bool relearnt = false;
    for (std::size_t j = 0; j < columns.size(); ++j) recover(*columns[j], ends[j], relearnt);
  }

  // If the space let the solve down, it is learnt anew or left out.
  void recover(Column<Scalar, MV>& column, CyclesEnd end, bool& relearnt) {
    Monitor& monitor = column.monitor();
    const bool learns = job_.method == Method::GmresDr;
    if (end == CyclesEnd::Harmful && !relearnt)
      keeper_.drop("its projections raise the residual, and it misses the smallest modes");
    const bool stalled = monitor.stalled() && (learns || job_.settings.dropHarmfulSpace);
    const bool atRoundingLevel = monitor.reason() == Reason::ToleranceUnreachable;
    if (stalled) column.resume();
    if (monitor.stopped()) return;
    if (relearnt) return runPhase3({&column});
    if (end == CyclesEnd::OverBudget || (learns && !atRoundingLevel)) {
      note("the deflation space was not helping, so GMRES-DR learnt a new one");
      learnWhileSolving(column);
      relearnt = true;
    }
    if (!monitor.stopped()) runCycles({}, {&column});
    if (stalled && !atRoundingLevel && !learns && monitor.converged())
      keeper_.drop("the solve converged only without it");
  }

  void deflate(const Subspace<Space>& subspace) {
    asSetup(result_, system_.A,
            [&] { deflated_ = std::make_unique<Deflated<Space>>(system_.A, system_.M, subspace); });
  }

  std::vector<CyclesEnd> runCycles(const Deflation<Space>& deflation, const Columns& columns) {
    const bool everyIteration =
        job_.settings.projectEveryIteration && deflation.subspace != nullptr;
    if (everyIteration) deflate(*deflation.subspace);
    if (everyIteration != (projecting_.M != nullptr)) cycles_.clear();
    projecting_.M = everyIteration ? deflated_.get() : nullptr;
    projecting_.flexible = system_.flexible;
    System<Space>& system = everyIteration ? projecting_ : system_;

    while (cycles_.size() < columns.size())
      cycles_.push_back(makeCycle(job_.method, system, job_.settings));
    std::vector<Runner<Space>> runners;
    for (auto* column : columns) {
      runners.push_back({*cycles_[runners.size()].cycle, column->iterate(), column->monitor(),
                         std::exchange(guess_, {})});
    }
    ProjectedCycles<Space>(system, cycles_.front().ncyc, deflation).run(runners);
    std::vector<CyclesEnd> ends(runners.size());
    std::transform(runners.begin(), runners.end(), ends.begin(),
                   [](const auto& runner) { return *runner.end; });
    return ends;
  }

  void note(const std::string& line) { result_.notes.push_back(line); }

  const Job<MV> job_;
  Result& result_;
  std::unique_ptr<Operator<Space>> usersM_, deflated_;
  System<Space> system_;
  System<Space> projecting_;  // with `deflated_` for its preconditioner
  SpaceKeeper<Scalar, MV> keeper_;
  std::vector<ScheduledCycle<Space>> cycles_;
  typename Space::Vectors guess_;  // from the coarse problem, for the next first projection
};

}  // namespace TwoGrid::detail
