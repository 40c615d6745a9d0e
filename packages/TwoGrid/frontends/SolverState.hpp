#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/core/DeferredError.hpp"
#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/HostProgram.hpp"
#include "TwoGrid/frontends/CallbackDispatcher.hpp"
#include "TwoGrid/frontends/Discretisation.hpp"
#include "TwoGrid/frontends/MeshMotion.hpp"
#include "TwoGrid/frontends/PlainSystem.hpp"
#include "TwoGrid/frontends/VectorsInList.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"
#include "TwoGrid/parameters/GeometryLists.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid/solver/Engine.hpp"

namespace TwoGrid::detail {

// What a solver or a preconditioner remembers: its parameters, the user's objects, the deflation
// space, and the engine that holds all that was built.
template <class MV>
class SolverState {
 public:
  using Operator = Teuchos::RCP<const OperatorOf<MV>>;

  // One call of solve().
  struct Problem {
    Method method;
    Operator A, left, right;
    const MV& B;
    MV& X;
    // Called once the job has been checked; it returns the callbacks.
    std::function<Callbacks(Job<MV>&)> prepare;
    bool conjugated = false;   // as in Job
    bool rightIsOurs = false;  // as in Task
    int mostIterations = std::numeric_limits<int>::max();
  };

  const Settings& settings() const { return settings_; }

  // A refused list changes nothing. With `fromDefaults`, what it does not name returns to them.
  void setParameters(const Teuchos::ParameterList& given, bool fromDefaults = false) {
    const Teuchos::ParameterList list = withGeometryOnTop(given);
    Settings changed = withParameters(fromDefaults ? Settings{} : settings_, list);
    const auto coordinates =
        vectorsIn<CoordinatesOf<MV>>(list, "Coordinates", "a real Tpetra::MultiVector");
    const auto nearNull = vectorsIn<MV>(list, "Nullspace", "a Tpetra::MultiVector like x");
    const auto gradient = matrixIn<MV>(list, "D0");
    auto fields = wholeNumbersIn<MV>(list, "Fields");
    if (gradient) setGradient(*gradient);
    if (fields) setFields(std::move(fields));
    if (coordinates && *coordinates != objects_.coordinates) setCoordinates(*coordinates);
    if (nearNull && *nearNull != objects_.nearNull) changeObjects().nearNull = *nearNull;
    settings_ = std::move(changed);
  }

  // The next solve sees how far they have moved.
  void setCoordinates(const Teuchos::RCP<const CoordinatesOf<MV>>& coordinates) {
    (coordinates.is_null() == objects_.coordinates.is_null() ? objects_ : changeObjects())
        .coordinates = coordinates;
  }

  // The next solve sees whether they have changed.
  void setFields(std::optional<std::vector<int>> fields) {
    discretisation_.setFields(std::move(fields));
  }

  void setGradient(const Operator& G) {
    if (discretisation_.setGradient(G)) changeObjects();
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

  // The deflation space stays.
  void releaseOperator() {
    engine_.reset();
    plain_.releaseOperator();
  }

  // For the solver of the transposed system. The coarse, mass and shifted matrices and the
  // hierarchy are those of A, and are left out.
  void followForTranspose(const SolverState& other) {
    settings_ = other.settings_;
    first_ = &other;
    const UserObjects<MV>& theirs = other.objects_;
    const Operator P = theirs.prolongator.is_null() || theirs.prolongator->hasTransposeApply()
                           ? theirs.prolongator
                           : Teuchos::null;
    if (objects_.nearNull != theirs.nearNull || objects_.prolongator != P) {
      changeObjects().nearNull = theirs.nearNull;
      objects_.prolongator = P;
    }
    setCoordinates(theirs.coordinates);
    if (discretisation_.follow(other.discretisation_)) changeObjects();
  }

  // Empty unless A's range is laid out as its domain is.
  Transposition<MV> transposition(Method method, const Operator& A) {
    const FloatingPointGuard traps;
    use(A);
    Transposition<MV> found;
    if (!hasOneMap()) return found;
    const Task<MV> task = makeTask(method, Teuchos::null, Teuchos::null);
    withEngineDroppedOnError([&] {
      if (!engine_) prepareEngine(task);
      if (engine_->suits(task)) found = engine_->transposition(task);
    });
    return found;
  }

  // The notes join the result's.
  void solve(const Problem& problem, Result& result, const std::vector<std::string>& notes) {
    const FloatingPointGuard traps;
    const MV& B = problem.B;
    MV& X = problem.X;
    use(problem.A);
    const auto plainB = plain_.rightHandSide("the right-hand side", B);
    const auto plainX = plain_.solution("the solution", X);
    const auto adjust = [&](Settings& settings) {
      settings.maxIterations = std::min(settings.maxIterations, problem.mostIterations);
      if (!problem.rightIsOurs) return;
      settings.preconditioner = anyKind;
      settings.flexible = Choice::Yes;
      settings.vectors = settings.improvementCycles = 0;
    };
    Job<MV> job{makeTask(problem.method, problem.left, problem.right, adjust), *plainB, *plainX,
                settings_.errorTest, settings_.maxIterations};
    job.rightHandSides = static_cast<int>(B.getNumVectors());
    job.rightIsOurs = problem.rightIsOurs;
    if (settings_.preconditioner != anyKind) settle(job.errorTest, false);
    job.conjugated = problem.conjugated;
    attempt(job, result, [&] {
      if (B.getNumVectors() != X.getNumVectors()) {
        refuse("the right-hand side has ", B.getNumVectors(), " columns but the solution has ",
               X.getNumVectors());
      }
      Engine<MV>& engine = engineFor(job);
      if (job.conjugated && settings_.interleavedComplex != job.request.system.interleavedComplex)
        refuse("this \"Transpose\" needs a preconditioner that is complex-linear");
      CallbackDispatcher dispatcher(problem.prepare(job), settings_, problem.method, comm());
      job.hooks = dispatcher.hooks();
      job.stage = dispatcher.stageCallback();
      result = resultOf(engine.solve(job), job);
      result.notes.insert(result.notes.end(), notes.begin(), notes.end());
      if (settings_.interleavedComplex != job.request.system.interleavedComplex) {
        result.notes.emplace_back(
            "the preconditioner is not complex-linear, so the system was solved in real "
            "arithmetic, which takes longer");
      }
      dispatcher.printer().print(result);
    });
  }

  // The automatic solver's choice, or else the inner preconditioner or the one that the parameters
  // name, followed by a projection.
  Operator preconditioner(bool chooses, const Operator& A, const Operator& inner, Result& result) {
    const FloatingPointGuard traps;
    use(A);
    const Method method = chooses ? Method::Automatic : Method::GmresProj;
    Task<MV> task = makeTask(method, Teuchos::null, inner, [&](Settings& settings) {
      settle(settings.removeNullSpace, true);
      if (!chooses) return;
      // The user's Krylov method may need it linear and symmetric.
      settle(settings.flexible, false);
      if (!asksForDeflation(requestOf(settings, method).strategy, objects_.given()))
        settle(settings.vectors, 0);
    });
    Operator made;
    attempt(task, result, [&] {
      Finished finished;
      made = engineFor(task).preconditioner(task, finished);
      result = resultOf(finished, task);
    });
    Printer(settings_, method, comm().getRank()).printSetup(result);
    return made;
  }

  // Y = alpha M X + beta Y, on the user's vectors, for what preconditioner() has returned.
  void apply(const OperatorOf<MV>& M, const MV& X, MV& Y, Teuchos::ETransp mode,
             typename MV::scalar_type alpha, typename MV::scalar_type beta) const {
    if (X.getNumVectors() != Y.getNumVectors())
      refuse("apply() needs X and Y with equally many columns");
    const FloatingPointGuard traps;
    const auto x = plain_.rightHandSide("the X of apply()", X);
    const auto y = plain_.solution("the Y of apply()", Y);
    withErrorsShared(comm(), [&] { M.apply(*x, *y, mode, alpha, beta); });
  }

  const Teuchos::Comm<int>& comm() const { return *plain_.columns().users()->getComm(); }

 private:
  void use(const Operator& A) {
    // The engine goes first, since a refusal must not leave it with another system's map.
    std::unique_ptr<Engine<MV>> engine = std::move(engine_);
    const bool newUnknowns = plain_.use(A);
    if (!newUnknowns) {
      engine_ = std::move(engine);
    } else {
      motion_ = {};
      if (spaceUsedWith_) letGoOfSpace();
    }
    if (discretisation_.reviewFields(*A, newUnknowns)) changePreconditionerObjects();
    if (objects_.coordinates.is_null()) return;
    // A lattice moves with the mesh, and serves until that has lost its shape.
    constexpr double little = 0.1;
    const double moved = motion_.since(*objects_.coordinates, comm());
    if (moved > 0) ++objects_.moves;
    if (moved > little) changeObjects();
  }

  Task<MV> makeTask(Method method, const Operator& left, const Operator& right,
                    const std::function<void(Settings&)>& adjust = nullptr) {
    Settings settings = settings_;
    if (adjust) adjust(settings);
    Request request = requestOf(settings, method);
    request.system.unknownsPerNode = unknownsPerNode();
    UserObjects<MV> objects = plain_.objects(objects_);
    discretisation_.describe(objects, request.system.unknownsPerNode, *plain_.columns().plain(),
                             entriesPerUnknown());
    // These would otherwise deflate nothing.
    DeflationOptions& deflation = request.strategy.deflation;
    if (hasDirectSolve(request.strategy.preconditioner) && spaceIsUsers_ && !space_->empty() &&
        deflation.eigenBasis == automatic && method != Method::GmresDr)
      settle(deflation.vectors, space_->size());
    request = resolve(request, objects.given());
    // Belos's GMRES reads the explicit scaling only beside a left preconditioner.
    if (left.is_null() && settings.implicitScaling != BelosScaling::Automatic)
      settings.explicitScaling = settings.implicitScaling;
    return {request,
            stoppingRuleOf(settings, request),
            plain_.A(),
            plain_.preconditioner(left, right.is_null()),
            plain_.preconditioner(right, true),
            objects,
            space_,
            settings_.timerLabel};
  }

  // With the parameters that repeat the run.
  Result resultOf(const Finished& finished, const Task<MV>& task) const {
    Settings inForce = settingsFor(settings_, finished.strategy, finished.system);
    if (!task.request.isAutomatic()) inForce.method = settings_.method;
    inForce.errorTest = finished.testedError ? Choice::Yes : Choice::No;
    inForce.interleavedComplex = settings_.interleavedComplex;
    inForce.unknownsPerNode = unknownsPerNode();
    Result result = finished.result;
    result.parameters = toParameterList(inForce);
    return result;
  }

  bool hasOneMap() const { return plain_.rowsAreAsColumns(); }

  // Runs `work` so that an error on any rank reaches all, and leaves nothing half built.
  void withEngineDroppedOnError(const std::function<void()>& work) {
    const RandomSequenceGuard randomSequence;
    // It is destroyed while an exception unwinds, which MUMPS's factors must be able to tell.
    struct DropEngine {
      std::unique_ptr<Engine<MV>>* engine;
      ~DropEngine() {
        if (engine != nullptr) engine->reset();
      }
    } onError{&engine_};
    withErrorsShared(comm(), work);
    onError.engine = nullptr;
  }

  // The same for work that may fill the task's space.
  void attempt(const Task<MV>& task, Result& result, const std::function<void()>& work) {
    const Teuchos::RCP<const DeflationSpace<MV>> before = space_;
    const bool wasEmpty = space_->empty();
    withEngineDroppedOnError([&] {
      collectively(comm(), reserveBlasBuffer);
      work();
      const Relabelling<MV>& unknowns = plain_.columns();
      // A map that every rank holds whole would count each row many times.
      if (!unknowns.changesNothing() && !unknowns.isReplicated())
        engine_->handOverSpace(task, unknowns.users(), result);
    });
    if (space_.get() != before.get() || (wasEmpty && !space_->empty())) spaceIsUsers_ = false;
  }

  // Checks the task, and turns it to real arithmetic if its preconditioner needs that.
  Engine<MV>& engineFor(Task<MV>& task) {
    prepareEngine(task);
    if (engine_->needsRealArithmetic(task)) {
      task.request.system.interleavedComplex = false;
      task.request.system.unknownsPerNode *= 2;
      task.objects.fields = nullptr;
      task.objects.edges = nullptr;
      prepareEngine(task);
    }
    if (!agreeOn(Invalidates::Plan, plannedWith_, settings_)) engine_->forgetPlans();
    plannedWith_ = settings_;
    reviewSpace(settingsFor(settings_, task.request.strategy, task.request.system));
    task.spaceIsUsers = spaceIsUsers_ && !space_->empty();
    return *engine_;
  }

  int entriesPerUnknown() const {
    return settings_.interleavedComplex && !isComplex<NativeScalar<MV>> ? 2 : 1;
  }

  // As the user has it, or else as the coordinates show.
  int unknownsPerNode() const {
    if (settings_.unknownsPerNode > 1 || objects_.coordinates.is_null() ||
        discretisation_.hasGradient())
      return settings_.unknownsPerNode;
    const auto entries = plain_.columns().users()->getGlobalNumElements();
    const auto each = objects_.coordinates->getGlobalLength() * entriesPerUnknown();
    return each > 0 && entries % each == 0 ? static_cast<int>(entries / each) : 1;
  }

  void prepareEngine(const Task<MV>& task) {
    if (!engine_ && first_ != nullptr && first_->engine_ && first_->hasOneMap())
      engine_ = first_->engine_->forTranspose(task);
    if (!engine_ || !engine_->suits(task)) {
      const auto& map = plain_.columns().plain();
      engine_ = task.request.system.interleavedComplex ? makeComplexEngine<MV>(map)
                                                       : makeNativeEngine<MV>(map);
    }
    engine_->check(task);
  }

  // A space left from earlier solves gives way when the problem's shape or the parameters change.
  // One that the user has just set must fit.
  void reviewSpace(const Settings& settings) {
    if (settings.vectors == 0) return;
    const bool fits = engine_->suits(*space_, *plain_.columns().users());
    if (!fits && !spaceUsedWith_)
      refuse("the deflation space has another map or arithmetic than the problem");
    if (!fits || (spaceUsedWith_ && !agreeOn(Invalidates::Space, *spaceUsedWith_, settings)))
      letGoOfSpace();
    spaceUsedWith_ = settings;
  }

  Settings settings_, plannedWith_;
  UserObjects<MV> objects_;
  Teuchos::RCP<DeflationSpace<MV>> space_ = Teuchos::rcp(new DeflationSpace<MV>);
  bool spaceIsUsers_ = false;  // it was handed over, and we have not filled it
  std::optional<Settings> spaceUsedWith_;
  const SolverState* first_ = nullptr;  // if this one is for its transpose
  PlainSystem<MV> plain_;
  Discretisation<MV> discretisation_;
  MeshMotion<MV> motion_;
  std::unique_ptr<Engine<MV>> engine_;
};

}  // namespace TwoGrid::detail
