#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "TwoGrid/solver/Escalator.hpp"

namespace TwoGrid::detail {

// Gives a block of right-hand sides what earlier solves have left, and keeps what it leaves:
//
//   new coarse levels, or a stronger plan, if that now pays     Escalator::reconsider()
//   a guess from the earlier solutions                          begin()
//   the slow modes of the cycle, from the first of the block    begin()
//   the ledgers' entries, and its solution                      end()
template <class Scalar, class MV>
class Sequencer {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using Columns = typename OuterLoop<Scalar, MV>::Columns;

  Sequencer(const Task<MV>& task, SetupCache<Scalar, MV>& cache, Escalator<Scalar, MV>& plans,
            Result& result)
      : task_(task),
        cache_(cache),
        space_(cache.A().space()),
        experience_(cache.experience),
        solutions_(cache.earlierSolutions),
        plans_(plans),
        result_(result) {}

  // The plan in force has been set up.
  void begin(const Columns& columns) {
    starts_.assign(columns.size(), {});
    const auto count = static_cast<int>(columns.size());
    capacity_ = capacity(count);
    // A space that is to be filled needs a whole solve to learn from.
    const bool fillsSpace = plans_.loop()->strategy().deflation.vectors > 0 && task_.space->empty();
    if (capacity_ == 0 || fillsSpace) solutions_ = {};
    const double overhead = capacity_ > 0 ? prepareSolutions(count) : 0;
    for (int j = 0; j < count; ++j) {
      Column<Scalar, MV>& column = *columns[j];
      Start& start = starts_[j];
      start.residual = column.monitor().stopped() ? 0 : column.iterate().norms().minimised;
      start.overhead = overhead / count;
      if (start.residual > 0 && capacity_ > 0) project(column, start);
    }
    plan_ = plans_.planInForce();
    modes_ = cache_.slowModes.size();
    learns_ = !columns.front()->monitor().stopped() && wantsToLearn(count);
    if (learns_) learn(*columns.front());
  }

  // For column j, once its residual has passed or it has failed.
  void measure(Column<Scalar, MV>& column, int j) {
    Start& start = starts_[j];
    start.measured = column.monitor().converged() && plan_ == plans_.planInForce();
    start.effort = {static_cast<double>(column.monitor().iterations()),
                    digitsBetween(start.residual, column.iterate().norms().minimised)};
  }

  // The same, once x is final. Returns the number of vectors that it was projected over.
  int end(Column<Scalar, MV>& column, int j) {
    const Start start = std::exchange(starts_[j], {});
    if (start.residual == 0 || !column.monitor().converged()) return start.coefficients.rows();
    const double digits = start.effort.digits;
    const double projected = capacity_ > 0 ? std::min(keepSolution(column, start), digits) : 0;
    const Effort effort{start.effort.iterations, digits - projected};
    const Experience::Last before = experience_.last;
    experience_.last = {
        start.measured ? effort.iterations : 0, digits, projected,
        capacity_ > 0 && (start.coefficients.size() == 0 ||
                          projected > before.projected + thresholds::leastNewDigits)};
    if (start.measured && !(learns_ && j == 0)) recordPace(effort);
    if (start.coefficients.size() > 0) recordProjection(start, digits, projected);
    return start.coefficients.rows();
  }

 private:
  struct Start {
    double residual = 0;  // of the user's guess; zero if that needs no solve
    Vectors x;            // after the projection; empty if it is zero
    DenseMatrix<Scalar> coefficients;
    double overhead = 0;  // the projection's nominal time
    Effort effort;
    bool measured = false;  // it converged under the plan that it began with
  };

  // Rounding leaves no more.
  static double digitsBetween(double before, double after) {
    return before > 0 ? std::log10(before / std::max(after, epsilon * before)) : 0;
  }

  // Beside the preconditioner, the slow modes and the bases of so many right-hand sides.
  double vectorsThatFit(int count) const {
    const Strategy& strategy = plans_.loop()->strategy();
    const double each = thresholds::vectorsPerRightHandSide + 2.0 * strategy.krylov.restart;
    const MemoryBudget budget = cache_.memoryBudget(task_.request.resources);
    return budget.vectorsBeside(strategy.preconditioner) - strategy.deflation.vectors -
           cache_.slowModes.size() - count * each * (budget.isHard() ? 1 : 0.25);
  }

  // How many earlier solutions to keep. Each takes two vectors.
  int capacity(int count) {
    const SequenceOptions& asked = task_.request.sequence;
    const bool chosen = asked.earlierSolutions == automatic;
    if (cache_.prepared() == nullptr || plans_.planFactors() || task_.rightIsOurs ||
        (chosen && !(task_.request.adaptsToSequence() && experience_.projection.admitsSolve())))
      return 0;
    const int wanted = chosen ? thresholds::earlierSolutions : asked.earlierSolutions;
    const auto fitting = static_cast<int>(std::min<double>(wanted, vectorsThatFit(count) / 2));
    return fitting > count ? fitting : 0;
  }

  // Makes room for so many more, and binds the rest. Returns the nominal time of that.
  double prepareSolutions(int count) {
    if (solutions_.size() == 0) return 0;
    double time = 0;
    asSetup(phases::projection, result_, cache_.A(), [&] {
      // Each costs a product with every new matrix.
      const bool newEachTime = !solutions_.isBound() && experience_.callsBefore == 1;
      if (newEachTime) solutions_.keepLatest(space_, thresholds::earlierSolutionsToRebind);
      if (solutions_.size() + count > capacity_)
        solutions_.keepLatest(space_, std::min(2 * capacity_ / 3, capacity_ - count));
      if (solutions_.isBound() || solutions_.size() == 0) return;
      // The residual of a stiff system says little of its error, so energy is the better measure.
      const MatrixProperties* facts = cache_.prepared()->system().knownFacts();
      solutions_.bind(
          cache_.A(),
          facts != nullptr && facts->seemsDefinite() ? Projection::Galerkin : Projection::MinRes,
          cache_.prepared()->rowWeights(), capacity_);
      time = solutions_.size() * plans_.prices().product;
    });
    return time;
  }

  void project(Column<Scalar, MV>& column, Start& start) {
    Iterate<Space>& iterate = column.iterate();
    if (solutions_.size() > 0) {
      const CountProducts counting(column.monitor());
      const Vectors correction = space_.workVectors("correction");
      try {
        start.coefficients = solutions_.project(space_, iterate.solvableResidual(), correction);
      } catch (const DenseFailure&) {
        solutions_ = {};
        capacity_ = 0;
        return;
      }
      iterate.advance(correction);
      if (iterate.isFarWorseThan(iterate.normsOfBest())) {
        iterate.returnToBest();
        start.coefficients = DenseMatrix<Scalar>(solutions_.size(), 1);
      }
      column.monitor().afterProjection(iterate.norms());
    }
    if (!iterate.isZero()) start.x = space_.copyOf("projected x", iterate.x());
  }

  // Returns the digits that the projection gave.
  double keepSolution(Column<Scalar, MV>& column, const Start& start) {
    Vectors d = column.iterate().x();
    if (columnCount(start.x) > 0) space_.add(d = start.x, column.iterate().x(), -1, start.x);
    const CountProducts counting(column.monitor());
    return solutions_.add(cache_.A(), start.coefficients, d, capacity_);
  }

  void recordProjection(const Start& start, double digits, double projected) {
    const Pace& pace = experience_.lag.fresh();
    if (!pace.known() || task_.request.sequence.earlierSolutions != automatic) return;
    const Prices prices = plans_.prices();
    const double time =
        start.overhead + 2 * prices.product + 4 * start.coefficients.rows() * prices.vector;
    if (experience_.projection.record(pace.iterationsFor(projected), time / prices.iteration,
                                      pace.iterationsFor(std::max(digits, 1.0))))
      return;
    solutions_ = {};
    capacity_ = 0;
  }

  void recordPace(const Effort& effort) {
    // The error probe is about half a solve, once for each matrix.
    plans_.record(effort, task_.testsError && experience_.calls == 0 ? 1.5 : 1);
    if (cache_.keepsLevels() || effort.digits < 1) return;
    const Prices prices = plans_.prices();
    const double iteration =
        prices.iteration + (modes_ > 0 ? prices.product + 2 * modes_ * prices.vector : 0);
    if (experience_.deflation.record(iteration * effort.iterations / effort.digits, modes_ > 0) ==
        DeflationLedger::Verdict::Drop)
      plans_.dropSlowModes();
  }

  bool wantsToLearn(int count) const {
    const Strategy& strategy = plans_.loop()->strategy();
    const double needed =
        2.0 * thresholds::basisToLearn + 3 * thresholds::fewEigenvectors + 2 * solutions_.size();
    // Only a second solve with one matrix shows that there may be a third.
    return task_.request.adaptsToSequence() && !task_.request.asksAboutDeflation() &&
           strategy.hasLevels() && strategy.deflation.vectors == 0 && !cache_.keepsLevels() &&
           (experience_.calls > 0 || !result_.solves.empty()) &&
           experience_.deflation.wantsToLearn(experience_.last.iterations) &&
           vectorsThatFit(count) >= needed;
  }

  void learn(Column<Scalar, MV>& column) {
    column.monitor().setMinimumRate(plans_.minimumRate(column));
    experience_.deflation.recordLearning(plans_.loop()->learnSlowModes(column));
    experience_.lag.renew();
    modes_ = cache_.slowModes.size();
  }

  const Task<MV>& task_;
  SetupCache<Scalar, MV>& cache_;
  Space& space_;
  Experience& experience_;
  EarlierSolutions<Space>& solutions_;
  Escalator<Scalar, MV>& plans_;
  Result& result_;

  // For the block in hand.
  std::vector<Start> starts_;
  int capacity_ = 0;
  int modes_ = 0;
  std::size_t plan_ = 0;
  bool learns_ = false;
};

}  // namespace TwoGrid::detail
