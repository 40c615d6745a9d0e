#pragma once

#include "TwoGrid/krylov/MinimumRate.hpp"

// What is kept from one solve for the next has a cost and a gain. Each ledger measures them for one
// such thing, and says whether to go on keeping it. Times are nominal seconds.
namespace TwoGrid::detail {

// What one converged solve took.
struct Effort {
  double iterations = 0;
  double digits = 0;  // by which those reduced the error
};

// The iterations that a digit takes, with more weight on the later solves.
class Pace {
 public:
  void record(const Effort& effort) {
    sum_ = {sum_.iterations / 2 + effort.iterations, sum_.digits / 2 + effort.digits};
  }
  bool known() const { return sum_.iterations > 0 && sum_.digits >= 1; }
  double iterationsFor(double digits) const { return digits * sum_.iterations / sum_.digits; }

 private:
  Effort sum_;
};

// Coarse levels or factors that were made for earlier values serve until the extra iterations have
// cost as much as new ones would. That is never more than twice the cost of the best choice (the
// ski-rental rule). The extra iterations are foreseen as proportional to the matrix's drift.
class LagLedger {
 public:
  // The levels are now those of the matrix.
  void renew();
  void recordFresh(const Effort& effort) { fresh_.record(effort); }
  // The weight is for the solves that are slowed alike, such as the error probe.
  void recordLagged(const Effort& effort, double drift, double weight);
  // `renewal` is the cost of new levels, in iterations.
  void recordFailure(double drift, double renewal);

  const Pace& fresh() const { return fresh_; }

  // Whether to keep them for so many more solves to so many digits.
  bool pays(double drift, double solves, double digits, double renewal) const;
  // For a solve with so many digits to go.
  MinimumRate minimumRate(double digits, double renewal) const;

 private:
  Pace fresh_;
  double debt_ = 0;    // extra iterations since the renewal
  double slope_ = -1;  // extra iterations of a solve, over the drift; negative until measured
};

// Projection over earlier solutions goes on until it has lost as much as a solve takes. It is then
// tried again after ever longer rests.
class ProjectionLedger {
 public:
  // Counts a solve. False during a rest.
  bool admitsSolve();
  // In iterations. False if the vectors are to be dropped.
  bool record(double saved, double cost, double ofASolve);

 private:
  double balance_ = 0;
  int rest_ = 0;
  int nextRest_ = 16;
};

// Slow modes are learnt a few at a time, as long as each lot makes a solve cheaper.
class DeflationLedger {
 public:
  enum class Verdict { Keep, Drop };

  // For a solve that is expected to take so many iterations.
  bool wantsToLearn(double iterations) const;
  // Whether the last lot has yet to show its worth.
  bool isLearning() const { return !closed_ && lots_ > lotsMeasured_; }
  void recordLearning(int vectorsAdded);
  // The time that a digit took, with the modes in use or with none.
  Verdict record(double timeOfADigit, bool deflated);

 private:
  double plain_ = 0, last_ = 0;
  int lots_ = 0, lotsMeasured_ = 0;
  bool closed_ = false;
};

}  // namespace TwoGrid::detail
