#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid::detail {

using LevelTable = std::vector<LevelSummary>;

// An approximate inverse M of one level's A, which is what a node sets up. As an operator it is a
// preconditioner or a coarse solver, and through improve() it is a smoother. All is collective.
template <class Space>
class Inverse : public BundledOperator<Space> {
 public:
  using Columns = Bundle<typename Space::Scalar>;
  using Single = typename Space::InSingle;
  using BundledOperator<Space>::BundledOperator;

  // x += M (b - A x), or with `fromZero` x = M b. It may overwrite `spare`, and swap it with x, so
  // long as two calls leave the two where they were.
  virtual void improve(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare,
                       bool fromZero) {
    if (fromZero) return this->applyEach(b, x);
    Space& space = this->space();
    const Columns correction = work_(space, b.count);
    A.applyEach(x, spare, {b});
    this->applyEach(spare, correction);
    for (int j = 0; j < b.count; ++j)
      space.add(space.view(x[j]), space.view(x[j]), 1, space.view(correction[j]));
  }

  // From zero, and leaving b - A x in `spare`. A sweep knows that residual when it ends.
  virtual void improveToResidual(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare) {
    improve(A, b, x, spare, true);
    A.applyEach(x, spare, {b});
  }

  // From the x given, and leaving b - A x in `spare`.
  virtual void improveFurther(Operator<Space>& A, const Columns& b, Columns& x, Columns& spare) {
    improve(A, b, x, spare, false);
    A.applyEach(x, spare, {b});
  }

  // False if those take no products with A.
  virtual bool multiplies() const { return true; }

  // The cost of improving twice, the first time from zero, in products with A; 0 if unknown.
  virtual double work() const { return 0; }

  // False if it rounds or iterates, and so needs a flexible method.
  virtual bool isLinear() const { return true; }

  // The same for the level's A in single precision, or null if it has no such form.
  virtual std::unique_ptr<Inverse<Single>> rounded(const std::shared_ptr<Operator<Single>>& /*A*/) {
    return nullptr;
  }

  // Adds its name and this rank's bytes to the table's last row, and a row for each level below.
  virtual void describe(LevelTable& levels) const = 0;

 protected:
  // x = M b, for a method that is written as improve().
  void improveFromZero(Operator<Space>& A, const Columns& b, const Columns& x) {
    Space& space = this->space();
    Columns improved = x;
    Columns spare = work_(space, b.count);
    improve(A, b, improved, spare, true);
    for (int j = 0; j < b.count; ++j) {
      if (improved[j] != x[j]) space.copy(space.view(x[j]), space.view(improved[j]));
    }
  }

 private:
  Workspace<Space> work_;
};

// Any operator, as an Inverse.
template <class Space>
class OperatorInverse final : public Inverse<Space> {
 public:
  using Columns = typename Inverse<Space>::Columns;

  OperatorInverse(std::shared_ptr<Operator<Space>> M, std::function<void(LevelTable&)> describe,
                  bool linear)
      : Inverse<Space>(M->space()),
        M_(std::move(M)),
        describe_(std::move(describe)),
        linear_(linear) {}

  bool isLinear() const override { return linear_; }
  void describe(LevelTable& levels) const override { describe_(levels); }

 private:
  void multiplyBundle(const Columns& b, const Columns& x) override { M_->applyEach(b, x); }

  std::shared_ptr<Operator<Space>> M_;
  std::function<void(LevelTable&)> describe_;
  bool linear_;
};

template <class Space>
std::unique_ptr<Inverse<Space>> asInverse(std::shared_ptr<Operator<Space>> M,
                                          std::function<void(LevelTable&)> describe,
                                          bool linear = true) {
  return std::make_unique<OperatorInverse<Space>>(std::move(M), std::move(describe), linear);
}

// One that takes a single row of the table, however many levels it has.
template <class Space>
LevelSummary inOneRow(const Inverse<Space>& M) {
  LevelTable levels(1);
  M.describe(levels);
  LevelSummary row = levels.front();
  if (row.smoother.empty()) row.smoother = row.directSolver;
  if (levels.size() > 1) row.smoother = std::to_string(levels.size()) + "-level cycle";
  for (std::size_t l = 1; l < levels.size(); ++l) row.bytes += levels[l].bytes;
  return row;
}

// A smoother's name in the table, without the settings that follow it.
inline std::string bareName(const LevelSummary& level) {
  return level.smoother.substr(0, level.smoother.find(','));
}

}  // namespace TwoGrid::detail
