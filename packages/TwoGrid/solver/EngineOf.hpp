#pragma once

#include <memory>

#include "TwoGrid/solver/CheckTask.hpp"
#include "TwoGrid/solver/Engine.hpp"
#include "TwoGrid/solver/ExportPreconditioner.hpp"
#include "TwoGrid/solver/Solve.hpp"

namespace TwoGrid::detail {

// The engine that computes with this scalar.
template <class Scalar, class MV>
class EngineOf final : public Engine<MV> {
 public:
  explicit EngineOf(const Teuchos::RCP<const MapOf<MV>>& map)
      : cache_(std::make_shared<SetupCache<Scalar, MV>>(map)) {}

  bool suits(const Task<MV>& task) const override {
    const bool complex = task.request.system.interleavedComplex || isComplex<NativeScalar<MV>>;
    return complex == isComplex<Scalar>;
  }

  bool suits(const DeflationSpace<MV>& space, const MapOf<MV>& users) const override {
    if (space.empty()) return true;
    const Contents* contents = contentsOf(space);
    const MapOf<MV>& ours = *cache_->layout()->map();
    // The space's own communicator may have been freed.
    return contents != nullptr &&
           onAllRanks(*ours.getComm(),
                      contents->map().locallySameAs(users) || contents->map().locallySameAs(ours));
  }

  void handOverSpace(const Task<MV>& task, const Teuchos::RCP<const MapOf<MV>>& users,
                     Result& result) override {
    const Contents* found = contentsOf(*task.space);
    if (found == nullptr || &found->layout() != cache_->layout().get()) return;
    // Only the plain map pairs the real and imaginary parts of an interleaved system with gaps.
    if (Layout<Scalar, MV>::entriesPerRow > 1 && !hasNoGaps(*users)) return;
    // A factored basis refers to the layout that it was made on.
    const std::shared_ptr<Layout<Scalar, MV>> layout(
        new Layout<Scalar, MV>(users), [kept = cache_->layout()](auto* mine) { delete mine; });
    const auto moved = std::make_shared<Contents>(layout, found->basis());
    moved->learntIn = found->learntIn;
    moved->origin = found->origin;
    moved->coarseLayout = found->coarseLayout;
    const std::int64_t before = cache_->A().uses();
    try {
      moved->boundTo(cache_->A(), cache_->A().fingerprint(),
                     task.request.strategy.deflation.projection);
    } catch (const DenseFailure&) {
      addNote(result, "the deflation space could not be refreshed for this operator");
    }
    result.setupProducts += cache_->A().uses() - before;
    if (cache_->harmful.lock().get() == found) cache_->harmful = moved;
    SpaceContents<MV>::of(*task.space) = moved;
  }

  bool needsRealArithmetic(const Task<MV>& task) override {
    if constexpr (Layout<Scalar, MV>::entriesPerRow == 2) {
      const auto M = usersPreconditioner(task, *cache_->layout());
      return M && task.request.strategy.krylov.flexible != Choice::Yes && !isComplexLinear(*M);
    } else {
      return false;
    }
  }

  void forgetPlans() override { cache_->forgetExperience(); }

  Transposition<MV> transposition(const Task<MV>& task) override {
    cache_->use(task.A);
    cache_->update(task.request.sequence.reuse);
    if (cache_->A().stored().is_null() || !cache_->A().fingerprint().finite()) return {};
    // That is no more than the rounding in a product with A.
    constexpr double negligible = 16 * epsilon;
    const Symmetry& found = cache_->symmetry();
    return {found.defect <= negligible, found.adjointDefect <= negligible,
            exportTransposedFactors(cache_)};
  }

  std::unique_ptr<Engine<MV>> forTranspose(const Task<MV>& task) const override {
    auto other = std::make_unique<EngineOf>(cache_->layout()->map());
    other->cache_->follow(*cache_, task.objects.moves);
    return other;
  }

  Finished solve(const Job<MV>& job) override { return Solve<Scalar, MV>(job, *cache_).run(); }

  Teuchos::RCP<const OperatorOf<MV>> preconditioner(const Task<MV>& task,
                                                    Finished& finished) override {
    return exportPreconditioner(task, cache_, finished);
  }

  void check(const Task<MV>& task) const override {
    checkTask(task, *cache_->layout()->map(), Layout<Scalar, MV>::entriesPerRow);
  }

 private:
  using Contents = SpaceContentsOf<Scalar, MV>;

  static const Contents* contentsOf(const DeflationSpace<MV>& space) {
    return dynamic_cast<const Contents*>(SpaceContents<MV>::of(space).get());
  }

  std::shared_ptr<SetupCache<Scalar, MV>> cache_;
};

template <class MV>
std::unique_ptr<Engine<MV>> makeNativeEngine(const Teuchos::RCP<const MapOf<MV>>& map) {
  return std::make_unique<EngineOf<NativeScalar<MV>, MV>>(map);
}

template <class MV>
std::unique_ptr<Engine<MV>> makeComplexEngine(const Teuchos::RCP<const MapOf<MV>>& map) {
  return std::make_unique<EngineOf<Complex, MV>>(map);
}

}  // namespace TwoGrid::detail
