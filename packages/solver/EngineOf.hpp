#pragma once

#include <memory>
#include <optional>

#include "TwoGrid/solver/CheckJob.hpp"
#include "TwoGrid/solver/Engine.hpp"
#include "TwoGrid/solver/run/ExportPreconditioner.hpp"
#include "TwoGrid/solver/run/Solve.hpp"

namespace TwoGrid::detail {

// The engine that computes with this scalar.
template <class Scalar, class MV>
class EngineOf final : public Engine<MV> {
 public:
  explicit EngineOf(const Teuchos::RCP<const MapOf<MV>>& map)
      : cache_(std::make_shared<SetupCache<Scalar, MV>>(map)) {}

  bool suits(const Job<MV>& job) const override {
    const bool complex = job.settings.interleavedComplex || isComplex<NativeScalar<MV>>;
    return complex == isComplex<Scalar> &&
           job.A->getDomainMap()->isSameAs(*cache_->layout()->map());
  }

  bool suits(const DeflationSpace<MV>& space) const override {
    const auto* contents =
        dynamic_cast<const SpaceContentsOf<Scalar, MV>*>(SpaceContents<MV>::of(space).get());
    return space.empty() ||
           (contents != nullptr && contents->map().isSameAs(*cache_->layout()->map()));
  }

  bool needsRealArithmetic(const Job<MV>& job) override {
    if constexpr (Layout<Scalar, MV>::entriesPerRow == 2) {
      const auto M = usersPreconditioner(job, *cache_->layout());
      return M && !job.settings.flexible && !isComplexLinear(*M);
    } else {
      return false;
    }
  }

  void forgetPlans() override { escalation_.reset(); }

  Result solve(const Job<MV>& job) override {
    return Solve<Scalar, MV>(job, *cache_, escalation_).run();
  }

  Teuchos::RCP<const OperatorOf<MV>> preconditioner(const Job<MV>& job, Result& result) override {
    return exportPreconditioner(job, cache_, result);
  }

  void check(const Job<MV>& job) const override {
    checkJob(job, *cache_->layout()->map(), Layout<Scalar, MV>::entriesPerRow);
  }

 private:
  std::shared_ptr<SetupCache<Scalar, MV>> cache_;
  std::optional<Escalation> escalation_;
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
