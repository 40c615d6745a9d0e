#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid_Assembly.hpp"
#include "TwoGrid_MemoryBudget.hpp"
#include "TwoGrid_Parameters.hpp"
#include "TwoGrid_Preconditioning.hpp"
#include "TwoGrid_Stopwatch.hpp"

namespace TwoGrid::detail {

// The operator and all that was built from it, kept from one solve to the next.
template <class Scalar, class MV>
class Workbench {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Own = OwnPreconditioners<Scalar, MV>;

  explicit Workbench(const Teuchos::RCP<const MapOf<MV>>& map)
      : layout_(std::make_shared<Layout<Scalar, MV>>(map)) {}

  const std::shared_ptr<Layout<Scalar, MV>>& layout() const { return layout_; }
  MatrixOperator<Scalar, MV>& A() { return *A_; }
  BuiltPreconditioner<Scalar, MV>& preconditioner() { return preconditioner_; }
  MultilevelCounts& counts() { return counts_; }

  void use(const Teuchos::RCP<const OperatorOf<MV>>& A) {
    if (!A_) A_ = std::make_unique<MatrixOperator<Scalar, MV>>(*layout_, A);
    if (A_->original() != A) A_->replace(A);
  }

  // Says whether the operator's values have changed.
  bool catchUp() {
    const bool changed = A_->update();
    if (changed) forgetWhatWasBuilt();
    return changed;
  }

  // Null if the operator is not a matrix and probing finds none.
  const Survey* survey(const Settings& s) {
    const std::pair asked{s.grid, s.unknownsPerNode};
    if (surveyed_ != asked) {
      survey_.reset();
      const auto grid =
          s.grid.empty() ? std::nullopt : std::optional(shapeOf(s.grid, s.unknownsPerNode));
      const bool fits =
          grid && grid->unknowns() == A_->space().dimension() && hasNoGaps(*layout_->map());
      if (fits) Own::probe(*layout_, *A_, *grid, memoryBudget(s).total / 2);
      if (!A_->stored().is_null()) survey_ = Own::survey(*A_, fits ? grid : std::nullopt);
      surveyed_ = asked;
    }
    return survey_ ? &*survey_ : nullptr;
  }

  MemoryBudget memoryBudget(const Settings& s) const {
    constexpr int parts = Layout<Scalar, MV>::entriesPerRow;
    const auto unknowns = static_cast<double>(A_->space().dimension());
    const auto matrix = storedMatrix<MV>(A_->original());
    const double entries =
        matrix.is_null() ? 7 * unknowns
                         : static_cast<double>(matrix->getGlobalNumEntries()) / (parts * parts);
    return {s, unknowns * sizeof(Scalar), entries * (sizeof(Scalar) + sizeof(int))};
  }

  // Builds the one that the job's settings name, unless it is there.
  void buildPreconditioner(const Job<MV>& job) {
    const Settings& s = job.settings;
    if (builtWith_ && shapeTheSame(Shapes::Preconditioner, *builtWith_, s)) return;
    builtWith_.reset();
    preconditioner_ = {};
    counts_.coarsestSize = 0;
    if (!A_->fingerprint().finite()) return;
    if (s.preconditioner != Preconditioner::None)
      job.announce(text("building the preconditioner ", nameOf(s.preconditioner)));
    if (isOurOwn(s.preconditioner)) {
      preconditioner_.M = buildOwn(job);
    } else {
      const UserObjects<MV>& given = job.objects;
      preconditioner_ = {s, *layout_, job.A, given.nearNull, given.mass, given.shifted};
    }
    builtWith_ = s;
  }

  // The space that did harm with this operator. It stays whole for others who share it.
  std::weak_ptr<SpaceContents<MV>> harmful;

 private:
  void forgetWhatWasBuilt() {
    harmful.reset();
    builtWith_.reset();
    preconditioner_ = {};
    surveyed_.reset();
  }

  typename Own::Made buildOwn(const Job<MV>& job) {
    const Settings& s = job.settings;
    const bool needsSurvey =
        s.preconditioner == Preconditioner::Multilevel || s.preconditioner == Preconditioner::Lu;
    const Survey* found = needsSurvey || A_->stored().is_null() ? survey(s) : nullptr;
    if (A_->stored().is_null()) {
      refuse(nameOf(s.preconditioner),
             " needs a Tpetra::CrsMatrix whose row map is its range map, or a \"Grid\" on which "
             "the operator reaches at most two points");
    }
    const double factorBytes = memoryBudget(s).factors;
    if (s.preconditioner == Preconditioner::RowScaling) return Own::rowScaling(*A_);
    if (s.preconditioner == Preconditioner::DampedIlu)
      return Own::dampedIlu(*A_, s.iluDamping < 0 ? 0 : s.iluDamping);
    if (s.preconditioner == Preconditioner::Lu)
      return Own::lu(*layout_, *A_, *found, !s.grid.empty() && found->fitsGrid(), factorBytes);

    const bool scaleRows = s.scaleRows == Choice::Automatic ? found->unevenRows && !found->symmetric
                                                            : s.scaleRows == Choice::Yes;
    const UserObjects<MV>& given = job.objects;
    return Own::multilevel(
        layout_, *A_,
        {levelSourceOf(s.coarsening), *found, s.grid, s.coarseGrid, s.unknownsPerNode,
         s.smoothing(), scaleRows, factorBytes, given.coordinates, given.nearNull, given.hierarchy,
         s.mueLu, s.groups, s.testVectors, s.relaxationSteps, s.coarseSize},
        counts_);
  }

  static LevelSource levelSourceOf(Coarsening coarsening) {
    if (coarsening == Coarsening::Geometric) return LevelSource::Splines;
    if (coarsening == Coarsening::Lattice) return LevelSource::Lattice;
    return coarsening == Coarsening::Adaptive ? LevelSource::Adaptive : LevelSource::Aggregation;
  }

  std::shared_ptr<Layout<Scalar, MV>> layout_;
  std::unique_ptr<MatrixOperator<Scalar, MV>> A_;
  std::optional<Survey> survey_;
  std::optional<std::pair<Grid, int>> surveyed_;
  MultilevelCounts counts_;
  BuiltPreconditioner<Scalar, MV> preconditioner_;
  std::optional<Settings> builtWith_;
};

// Books the time and products of `work` to set-up.
template <class Space, class Work>
void asSetup(Result& result, const Operator<Space>& A, const Work& work) {
  const Stopwatch stopwatch;
  const std::int64_t before = A.uses();
  const auto book = [&] {
    result.setupSeconds += stopwatch.seconds();
    result.setupProducts += A.uses() - before;
  };
  try {
    work();
  } catch (...) {
    book();
    throw;
  }
  book();
}

}  // namespace TwoGrid::detail
