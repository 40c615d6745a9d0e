#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/solver/CallbackDispatcher.hpp"
#include "TwoGrid/solver/Engine.hpp"
#include "TwoGrid/solver/parameters/Parameters.hpp"

namespace TwoGrid::detail {

// What a solver or a preconditioner remembers: its parameters, the user's objects, the deflation
// space, and the engine that holds all that was built.
template <class MV>
class SolverState {
 public:
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  const Settings& settings() const { return settings_; }

  // A refused list changes nothing.
  void setParameters(const Teuchos::ParameterList& list) {
    Settings changed = withParameters(settings_, list);
    if (const auto* entry = list.getEntryPtr("Coordinates");
        entry != nullptr && !entry->template isType<std::string>()) {
      const auto coordinates = coordinatesIn(*entry);
      if (coordinates != objects_.coordinates) changeObjects().coordinates = coordinates;
    }
    settings_ = std::move(changed);
  }

  // For a change to what both the preconditioner and the space are built from.
  UserObjects<MV>& changeObjects() {
    letGoOfSpace();
    return changePreconditionerObjects();
  }

  UserObjects<MV>& changePreconditionerObjects() {
    engine_.reset();
    return objects_;
  }

  const Teuchos::RCP<DeflationSpace<MV>>& space() const { return space_; }

  void setSpace(const Teuchos::RCP<DeflationSpace<MV>>& space) {
    space_ = space.is_null() ? Teuchos::rcp(new DeflationSpace<MV>) : space;
    spaceIsUsers_ = !space.is_null();
    spaceUsedWith_.reset();
  }

  // Others may share the space, so it is left as it is.
  void letGoOfSpace() {
    if (!space_->empty()) setSpace(Teuchos::null);
  }

  void forgetWhatWasLearnt() {
    letGoOfSpace();
    if (engine_) engine_->forgetPlans();
  }

  Job<MV> makeJob(Method method, const Operator& A, const Operator& left, const Operator& right,
                  const MV& B, MV& X) {
    Settings settings = settings_;
    // These would otherwise deflate nothing.
    if (hasDirectSolve(settings.preconditioner) && spaceIsUsers_ && !space_->empty() &&
        settings.vectors == automatic && settings.eigenBasis == automatic &&
        method != Method::GmresDr) {
      settings.vectors = space_->size();
    }
    return {method, resolve(settings, methodInForce(method, settings_), objects_.given()),
            A,      left,
            right,  B,
            X,      objects_,
            space_};
  }

  // `callbacks` is asked once the job has been checked.
  void solve(Job<MV>& job, Result& result, const std::function<Callbacks()>& callbacks) {
    attempt(job, [&] {
      const Settings asked = job.settings;
      Engine<MV>& engine = engineFor(job);
      CallbackDispatcher dispatcher(callbacks(), job.settings, job.method,
                                    *job.A->getDomainMap()->getComm());
      job.hooks = dispatcher.hooks();
      job.stage = dispatcher.stageCallback();
      result = engine.solve(job);
      if (asked.interleavedComplex != job.settings.interleavedComplex) {
        result.parameters.set("Interleaved Complex", true)
            .set("Unknowns Per Node", asked.unknownsPerNode);
        result.notes.emplace_back(
            "the preconditioner is not complex-linear, so the system was solved in real "
            "arithmetic, which takes longer");
      }
      dispatcher.printer().print(result);
    });
  }

  // The inner preconditioner, or the one that the parameters name, followed by a projection.
  Operator preconditioner(const Operator& A, const Operator& inner, Result& result) {
    const MV B(A->getRangeMap(), 1);
    MV X(A->getDomainMap(), 1);
    Job<MV> job = makeJob(Method::GmresProj, A, Teuchos::null, inner, B, X);
    Operator made;
    attempt(job, [&] { made = engineFor(job).preconditioner(job, result); });
    Printer(job.settings, job.method, A->getDomainMap()->getComm()->getRank()).view(result);
    return made;
  }

 private:
  // Runs `work` so that an error on any rank reaches all, and leaves nothing half built.
  void attempt(const Job<MV>& job, const std::function<void()>& work) {
    const Teuchos::RCP<const DeflationSpace<MV>> before = space_;
    const bool wasEmpty = space_->empty();
    try {
      withErrorsShared(*job.A->getDomainMap()->getComm(), work);
    } catch (...) {
      engine_.reset();
      throw;
    }
    if (space_.get() != before.get() || (wasEmpty && !space_->empty())) spaceIsUsers_ = false;
  }

  // Checks the job, and turns it to real arithmetic if its preconditioner needs that.
  Engine<MV>& engineFor(Job<MV>& job) {
    prepareEngine(job);
    if (engine_->needsRealArithmetic(job)) {
      job.settings.interleavedComplex = false;
      job.settings.unknownsPerNode *= 2;
      prepareEngine(job);
    }
    reviewSpace(job.settings);
    job.spaceIsUsers = spaceIsUsers_ && !space_->empty();
    return *engine_;
  }

  static Teuchos::RCP<const CoordinatesOf<MV>> coordinatesIn(const Teuchos::ParameterEntry& entry) {
    using Mutable = Teuchos::RCP<CoordinatesOf<MV>>;
    using Constant = Teuchos::RCP<const CoordinatesOf<MV>>;
    if (entry.isType<Mutable>()) return Teuchos::getValue<Mutable>(entry);
    if (!entry.isType<Constant>())
      refuse("\"Coordinates\" must be an RCP to a real Tpetra::MultiVector");
    return Teuchos::getValue<Constant>(entry);
  }

  void prepareEngine(const Job<MV>& job) {
    if (!engine_ || !engine_->suits(job)) {
      const auto map = job.A->getDomainMap();
      engine_ =
          job.settings.interleavedComplex ? makeComplexEngine<MV>(map) : makeNativeEngine<MV>(map);
    }
    engine_->check(job);
  }

  // A space left from earlier solves gives way when the problem's shape or the parameters change.
  // One that the user has just set must fit.
  void reviewSpace(const Settings& settings) {
    if (settings.vectors == 0) return;
    const bool fits = engine_->suits(*space_);
    if (!fits && !spaceUsedWith_)
      refuse("the deflation space has another map or arithmetic than the problem");
    if (!fits || (spaceUsedWith_ && !agreeOn(Invalidates::Space, *spaceUsedWith_, settings)))
      letGoOfSpace();
    spaceUsedWith_ = settings;
  }

  Settings settings_;
  UserObjects<MV> objects_;
  Teuchos::RCP<DeflationSpace<MV>> space_ = Teuchos::rcp(new DeflationSpace<MV>);
  bool spaceIsUsers_ = false;  // it was handed over, and we have not filled it
  std::optional<Settings> spaceUsedWith_;
  std::unique_ptr<Engine<MV>> engine_;
};

}  // namespace TwoGrid::detail
