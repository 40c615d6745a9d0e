#pragma once

#include <memory>

#include "TwoGrid/solver/Job.hpp"

namespace TwoGrid::detail {

// What a solver manager keeps between solves, behind an interface that hides which scalar it
// computes with.
template <class MV>
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Whether it was made for the task's arithmetic.
  virtual bool suits(const Task<MV>& task) const = 0;
  // Whether the space has that arithmetic, and lies on the engine's map or on the user's.
  virtual bool suits(const DeflationSpace<MV>& space, const MapOf<MV>& users) const = 0;
  // Moves a space that the task has just filled from the engine's map to the user's.
  virtual void handOverSpace(const Task<MV>& task, const Teuchos::RCP<const MapOf<MV>>& users,
                             Result& result) = 0;
  // Refuses a task whose parts do not fit together.
  virtual void check(const Task<MV>& task) const = 0;
  // The task is interleaved, but its preconditioner is not complex-linear.
  virtual bool needsRealArithmetic(const Task<MV>& task) = 0;
  virtual void forgetPlans() = 0;
  virtual Transposition<MV> transposition(const Task<MV>& task) = 0;
  // A new engine for the transposed system, which begins from this one's structure.
  virtual std::unique_ptr<Engine> forTranspose(const Task<MV>& task) const = 0;
  virtual Finished solve(const Job<MV>& job) = 0;
  // The task's preconditioner followed by a projection. It keeps what it needs of the engine alive,
  // and is out of date once the engine has been used again.
  virtual Teuchos::RCP<const OperatorOf<MV>> preconditioner(const Task<MV>& task,
                                                            Finished& finished) = 0;
};

template <class MV>
std::unique_ptr<Engine<MV>> makeNativeEngine(const Teuchos::RCP<const MapOf<MV>>& map);

template <class MV>
std::unique_ptr<Engine<MV>> makeComplexEngine(const Teuchos::RCP<const MapOf<MV>>& map);

}  // namespace TwoGrid::detail
