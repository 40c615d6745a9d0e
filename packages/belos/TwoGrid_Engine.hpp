#pragma once

#include <memory>
#include <string>

#include "TwoGrid_DeflationSpace.hpp"
#include "TwoGrid_Result.hpp"
#include "TwoGrid_Settings.hpp"

namespace TwoGrid::detail {

// What the user has handed over besides the problem and parameters; each may be null.
template <class MV>
struct UserObjects {
  Teuchos::RCP<const OperatorOf<MV>> coarseMatrix, prolongator, hierarchy, mass, shifted;
  Teuchos::RCP<const MV> nearNull;
  Teuchos::RCP<const CoordinatesOf<MV>> coordinates;

  CoarseInputs given() const {
    return {!coarseMatrix.is_null(), !prolongator.is_null(), !hierarchy.is_null(),
            !coordinates.is_null()};
  }
};

// One call of solve().
template <class MV>
struct Job {
  Method method;
  Settings settings;  // resolved, unless the method is automatic
  Teuchos::RCP<const OperatorOf<MV>> A, leftPreconditioner, rightPreconditioner;
  const MV& B;
  MV& X;
  const UserObjects<MV>& objects;
  Teuchos::RCP<DeflationSpace<MV>>& space;  // replaced if new vectors supersede those it holds
  bool spaceIsUsers = false;                // it was handed over filled
  Supervision supervision{};
  StageCallback stage{};
  MV* watchedX = nullptr;  // where status tests look for the iterate

  // Leaves a set-up that has been told to halt.
  void checkpoint() const {
    const auto reason = supervision.halt ? supervision.halt(nullptr) : std::nullopt;
    if (reason) throw Halted{*reason};
  }

  void announce(const std::string& what) const {
    checkpoint();
    if (stage) stage(what);
  }
};

// What a solver manager keeps between solves, behind an interface so that users' builds do not
// compile the kernels.
template <class MV>
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Whether it was made for the job's map and arithmetic.
  virtual bool suits(const Job<MV>& job) const = 0;
  virtual bool suits(const DeflationSpace<MV>& space) const = 0;
  // Refuses a job whose parts do not fit together.
  virtual void check(const Job<MV>& job) const = 0;
  // The job is interleaved, but its preconditioner is not complex-linear.
  virtual bool needsRealArithmetic(const Job<MV>& job) = 0;
  virtual void forgetPlans() = 0;
  virtual Result solve(const Job<MV>& job) = 0;
  // The job's preconditioner followed by a projection. It keeps what it needs of the engine alive,
  // and is out of date once the engine has been used again.
  virtual Teuchos::RCP<const OperatorOf<MV>> preconditioner(const Job<MV>& job, Result& result) = 0;
};

template <class MV>
std::unique_ptr<Engine<MV>> makeNativeEngine(const Teuchos::RCP<const MapOf<MV>>& map);

template <class MV>
std::unique_ptr<Engine<MV>> makeComplexEngine(const Teuchos::RCP<const MapOf<MV>>& map);

}  // namespace TwoGrid::detail
