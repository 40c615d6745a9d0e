#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "TwoGrid/frontends/TwoWayState.hpp"
#include "TwoGrid/frontends/c/RowPattern.hpp"

namespace TwoGrid::detail {

// The automatic solver and its preconditioner, on plain arrays. twogrid.h describes the calls.
class ArraySolver {
 public:
  explicit ArraySolver(Communicator comm) : comm_(std::move(comm)) {}

  void setParameter(const char* name, const char* value);
  void setMatrix(const PatternArrays& arrays, const void* values);
  void setValues(const void* values);
  void setCoordinates(std::int64_t nodes, int dimensions, const double* coordinates);
  void setFields(std::int64_t rows, const int* fields);
  void setGradient(const PatternArrays& arrays, const double* values);
  void setNearNullSpace(int count, const void* vectors);
  void setStopRequest(std::function<bool()> request) { stopRequest_ = std::move(request); }

  void solve(int count, const void* b, void* x);
  // True if it had to build the preconditioner.
  bool precondition(int count, const void* b, void* x);

  const Result& result() const { return result_; }

 private:
  using State = SolverState<RealVectors>;

  void change(const std::function<void(State&)>& how);
  const RowPattern& pattern() const;
  void requireVectors(int count, std::initializer_list<const void*> arrays) const;
  void sizeVectors(int count);

  Communicator comm_;
  std::optional<RowPattern> pattern_;
  Teuchos::RCP<const RealMatrix> A_;
  Teuchos::RCP<RealVectors> B_, X_;
  std::function<bool()> stopRequest_;
  // A solve may vary its preconditioner, and the other must be linear, so each has its own set-up.
  TwoWayState<RealVectors> solving_;
  State preconditioning_;
  State::Operator M_;  // null after any change
  Result result_ = nothingSolved();
};

}  // namespace TwoGrid::detail
