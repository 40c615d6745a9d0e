#include "TwoGrid/frontends/c/ArraySolver.hpp"

#include <algorithm>
#include <vector>

#include "twogrid.h"

namespace TwoGrid::detail {
namespace {

// The parameter's name as its table spells it.
std::string parameterMeantBy(std::string name) {
  std::replace(name.begin(), name.end(), '_', ' ');
  for (const Parameter& parameter : parameterTable()) {
    if (lowerCase(parameter.name) == lowerCase(name)) return parameter.name;
  }
  return name;
}

void readVectors(const void* from, RealVectors& to) {
  const auto view = to.getLocalViewHost(Tpetra::Access::OverwriteAll);
  for (int j = 0; j < columnCount(view) && rowCount(view) > 0; ++j)
    std::copy_n(static_cast<const double*>(from) + j * rowCount(view), rowCount(view), &view(0, j));
}

void writeVectors(const RealVectors& from, void* to) {
  const auto view = from.getLocalViewHost(Tpetra::Access::ReadOnly);
  for (int j = 0; j < columnCount(view) && rowCount(view) > 0; ++j)
    std::copy_n(&view(0, j), rowCount(view), static_cast<double*>(to) + j * rowCount(view));
}

}  // namespace

void ArraySolver::change(const std::function<void(State&)>& how) {
  how(solving_);
  M_.reset();
  how(preconditioning_);
}

void ArraySolver::setParameter(const char* name, const char* value) {
  Teuchos::ParameterList list;
  collectively(*comm_, [&] {
    requireArray(name, 1, "the parameter's name");
    requireArray(value, 1, "the parameter's value");
    list.set(parameterMeantBy(name), std::string(value));
    if (list.isParameter("Interleaved Complex"))
      refuse("for a complex system, give the matrix in the format TWOGRID_COMPLEX");
    State().setParameters(list);
  });
  // These may change before each solve, and mean nothing to the preconditioner.
  if (list.isParameter("Convergence Tolerance") || list.isParameter("Transpose"))
    return solving_.setParameters(list);
  change([&](State& state) { state.setParameters(list); });
}

void ArraySolver::setMatrix(const PatternArrays& arrays, const void* values) {
  RowPattern pattern("the matrix", arrays, comm_, pattern_ ? pattern_->range() : Teuchos::null);
  if (pattern.range()->getGlobalNumElements() == 0) refuse("the matrix has no rows");
  A_ = pattern.matrixWith(values);
  pattern_ = std::move(pattern);
  const auto list = Teuchos::ParameterList().set("Interleaved Complex", pattern_->isComplex());
  change([&](State& state) { state.setParameters(list); });
}

void ArraySolver::setValues(const void* values) {
  A_ = pattern().matrixWith(values);
  M_.reset();
}

void ArraySolver::setCoordinates(std::int64_t nodes, int dimensions, const double* coordinates) {
  requireAgreement(*comm_, dimensions, "the coordinates' dimensions");
  if (dimensions == 0) return change([](State& state) { state.setCoordinates(Teuchos::null); });
  collectively(*comm_, [&] {
    if (dimensions < 0 || dimensions > 3)
      refuse("the coordinates must have one to three dimensions, not ", dimensions);
    requireCount(nodes, 1, "a rank's nodes");
    requireArray(coordinates, nodes, "the coordinates");
  });
  const auto points = Teuchos::rcp(
      new RealVectors(mapInOrderOfRank<RealMap>(nodes, comm_), dimensions, /*zeroOut=*/false));
  {
    const auto view = points->getLocalViewHost(Tpetra::Access::OverwriteAll);
    for (Index node = 0; node < nodes; ++node) {
      for (int d = 0; d < dimensions; ++d) view(node, d) = coordinates[node * dimensions + d];
    }
  }
  change([&](State& state) { state.setCoordinates(points); });
}

void ArraySolver::setFields(std::int64_t rows, const int* fields) {
  collectively(*comm_, [&] {
    requireCount(rows, 1, "a rank's rows");
    requireArray(fields, rows, "the fields");
  });
  change([&](State& state) { state.setFields(std::vector<int>(fields, fields + rows)); });
}

void ArraySolver::setGradient(const PatternArrays& arrays, const double* values) {
  if (!onAllRanks(*comm_, (arrays.format & TWOGRID_COMPLEX) == 0))
    refuse("the gradient must be real, even for a complex matrix");
  const State::Operator G =
      onAllRanks(*comm_, arrays.rows == 0)
          ? Teuchos::null
          : RowPattern("the gradient", arrays, comm_, Teuchos::null).matrixWith(values);
  change([&](State& state) { state.setGradient(G); });
}

void ArraySolver::setNearNullSpace(int count, const void* vectors) {
  requireVectors(count, {vectors});
  Teuchos::RCP<RealVectors> modes;
  if (count > 0) {
    modes = Teuchos::rcp(new RealVectors(pattern().range(), count, /*zeroOut=*/false));
    readVectors(vectors, *modes);
  }
  change([&](State& state) { state.changeObjects().nearNull = modes; });
}

void ArraySolver::solve(int count, const void* b, void* x) {
  result_ = nothingSolved();
  requireVectors(count, {b, x});
  if (count == 0) refuse("there must be at least one right-hand side");
  sizeVectors(count);
  readVectors(b, *B_);
  readVectors(x, *X_);
  const auto prepare = [&](Job<RealVectors>& /*job*/) {
    Callbacks callbacks;
    callbacks.stopRequest = stopRequest_;
    return callbacks;
  };
  solving_.solve({Method::Automatic, A_, Teuchos::null, Teuchos::null, *B_, *X_, prepare}, result_);
  writeVectors(*X_, x);
}

bool ArraySolver::precondition(int count, const void* b, void* x) {
  requireVectors(count, {b, x});
  const bool builds = M_.is_null();
  if (builds) M_ = preconditioning_.preconditioner(true, A_, Teuchos::null, result_);
  if (count == 0) return builds;
  sizeVectors(count);
  readVectors(b, *B_);
  preconditioning_.apply(*M_, *B_, *X_, Teuchos::NO_TRANS, 1, 0);
  writeVectors(*X_, x);
  return builds;
}

const RowPattern& ArraySolver::pattern() const {
  if (!pattern_) refuse("the solver has no matrix: call twogrid_set_matrix() first");
  return *pattern_;
}

void ArraySolver::requireVectors(int count, std::initializer_list<const void*> arrays) const {
  const auto rows = static_cast<std::int64_t>(localSize(*pattern().range()));
  requireAgreement(*comm_, count, "the count of vectors");
  collectively(*comm_, [&] {
    requireCount(count, 1, "the count of vectors");
    for (const void* array : arrays) requireArray(array, rows * count, "a vector");
  });
}

void ArraySolver::sizeVectors(int count) {
  const auto& map = pattern().range();
  if (!X_.is_null() && X_->getMap() == map && static_cast<int>(X_->getNumVectors()) == count)
    return;
  X_ = B_ = Teuchos::null;
  collectively(*comm_, [&] {
    B_ = Teuchos::rcp(new RealVectors(map, count, /*zeroOut=*/false));
    X_ = Teuchos::rcp(new RealVectors(map, count));
  });
}

}  // namespace TwoGrid::detail
