#include "TwoGrid/direct/mumps/MumpsLu.hpp"

#include <Teuchos_DefaultMpiComm.hpp>

#if defined(TWOGRID_HAVE_MUMPS)
#include <cmumps_c.h>
#include <dmumps_c.h>
#include <smumps_c.h>
#include <zmumps_c.h>
#endif

#include <algorithm>
#include <cmath>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <numeric>
#include <type_traits>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/NominalRates.hpp"
#include "TwoGrid/direct/mumps/DeepStack.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

namespace {

#if defined(TWOGRID_HAVE_MUMPS)

static_assert(std::is_same_v<MUMPS_INT, int>);

void callMumps(SMUMPS_STRUC_C& id) { smumps_c(&id); }
void callMumps(DMUMPS_STRUC_C& id) { dmumps_c(&id); }
void callMumps(CMUMPS_STRUC_C& id) { cmumps_c(&id); }
void callMumps(ZMUMPS_STRUC_C& id) { zmumps_c(&id); }

// Ending MUMPS is collective. An exception may be unwinding on one rank alone, and must reach the
// application so that it can abort. So an instance is then only set aside. If all its ranks go on,
// it is ended when they next start one.
class AbandonedInstances {
 public:
  using Comm = Teuchos::RCP<const Teuchos::Comm<int>>;

  // It is never destroyed, since that would be after MPI has ended.
  static AbandonedInstances& ofProcess() {
    static auto* const instances = new AbandonedInstances;
    return *instances;
  }

  void add(const Comm& comm, const std::function<void()>& end) {
    const std::lock_guard lock(mutex_);
    instances_.emplace_back(comm, end);
  }

  // Collective.
  void endThoseOf(const Teuchos::Comm<int>& comm) {
    std::unique_lock lock(mutex_);
    const auto first =
        std::stable_partition(instances_.begin(), instances_.end(), [&](const auto& instance) {
          int likeness = MPI_UNEQUAL;
          MPI_Comm_compare(Teuchos::getRawMpiComm(comm), Teuchos::getRawMpiComm(*instance.first),
                           &likeness);
          return likeness != MPI_CONGRUENT;
        });
    const decltype(instances_) ours(first, instances_.end());
    instances_.erase(first, instances_.end());
    lock.unlock();
    for (const auto& instance : ours) instance.second();
  }

 private:
  std::mutex mutex_;
  std::vector<std::pair<Comm, std::function<void()>>> instances_;
};

// Controls, figures and error codes go by their numbers in MUMPS's user guide.
template <class Scalar, class Structure>
class MumpsInstance final : public MumpsLu<Scalar> {
 public:
  MumpsInstance(const Teuchos::Comm<int>& comm, const EntryPattern& pattern)
      : comm_(comm.duplicate()), alone_(comm.getSize() == 1), ownRows_(pattern.ownRows) {
    AbandonedInstances::ofProcess().endThoseOf(comm);
    id_.comm_fortran = MPI_Comm_c2f(Teuchos::getRawMpiComm(*comm_));
    id_.par = 1;                          // rank 0 works too
    id_.sym = pattern.symmetric ? 2 : 0;  // it need not be definite
    run(Job::Start);
    control(1) = control(2) = control(3) = -1;  // no output
    control(4) = 0;
    control(6) = 0;  // the analysis sees no values
    control(12) = 1;
    // Its handling of distributed input takes a fifth of the time in 2-D, even on one rank.
    if (!alone_) {
      control(18) = 3;   // distributed entries,
      control(20) = 10;  // right-hand sides
      control(21) = 1;   // and solutions
      control(13) = 1;   // ScaLAPACK would miss null pivots in the root front
    }
    control(24) = 1;  // null pivots are replaced,
    // if they are this small beside the scaled matrix.
    id_.cntl[2] = 100 * std::numeric_limits<Real>::epsilon();
    id_.n = pattern.order;
    id_.nloc_rhs = static_cast<int>(ownRows_.size());
    id_.irhs_loc = ownRows_.data();
  }

  MumpsInstance(const MumpsInstance&) = delete;
  MumpsInstance& operator=(const MumpsInstance&) = delete;

  ~MumpsInstance() override {
    int finalised = 0;
    MPI_Finalized(&finalised);
    id_.job = static_cast<int>(Job::End);
    if (finalised != 0) return;
    if (alone_ || std::uncaught_exceptions() == 0) {
      callMumps(id_);
    } else {
      AbandonedInstances::ofProcess().add(comm_, [id = id_]() mutable { callMumps(id); });
    }
  }

  void analyse(const EntryPattern& pattern, const std::vector<int>* positions, bool lowRank) {
    if (lowRank) {
      control(35) = 2;
      id_.cntl[6] = static_cast<Real>(3e-5);  // what a block may lose, beside the scaled matrix
    }
    pointAt(pattern);
    control(7) = positions != nullptr ? 1 : 2;
    id_.perm_in = positions != nullptr ? const_cast<int*>(positions->data()) : nullptr;
    if (run(Job::Analyse) < 0) fail("analyse the matrix");
    id_.perm_in = nullptr;
    bytes_ = 1e6 * id_.infog[16];
  }

  double bytes() const override { return bytes_; }

  bool factor(const EntryPattern& pattern, const std::vector<Scalar>& values,
              double maxBytes) override {
    pointAt(pattern);
    std::vector<Entry> rounded;
    Entry*& entries = alone_ ? id_.a : id_.a_loc;
    if constexpr (sizeof(Entry) == sizeof(Scalar)) {
      entries = reinterpret_cast<Entry*>(const_cast<Scalar*>(values.data()));
    } else {
      rounded = asEntries(values);
      entries = rounded.data();
    }
    // Pivots that are delayed for stability take room that the analysis could not foresee.
    constexpr int mostTries = 10;
    int status = -1;
    for (int tries = 0; tries < mostTries && bytes_ <= maxBytes; ++tries) {
      status = run(Job::Factor);
      if (status >= 0) {
        solvedCount_ = alone_ ? id_.n : id_.info[22];
        // MUMPS wants these arrays even on a rank that has no rows.
        solvedRows_.resize(std::max(solvedCount_, 1));
        std::iota(solvedRows_.begin(), solvedRows_.end(), 1);
        localBytes_ = counted(id_.info[8]) * sizeof(Entry) + counted(id_.info[9]) * sizeof(int);
        // They may have left too little for a solve, and only factoring again gives that more.
        const int delayedPivots = id_.infog[12];
        std::vector<Entry> solved;
        if (delayedPivots > 0) status = runSolve(std::vector<Scalar>(ownRows_.size()), 1, solved);
      }
      if (!wantsWorkspace(status)) break;
      const int percent = 100 + control(14);
      control(14) = percent * 3 / 2 - 100;
      bytes_ *= 1.5;
    }
    entries = nullptr;
    id_.irn = id_.jcn = id_.irn_loc = id_.jcn_loc = nullptr;
    return status >= 0;
  }

  std::vector<Scalar> solve(const std::vector<Scalar>& B, int count, bool transposed) override {
    control(9) = transposed ? 0 : 1;
    std::vector<Entry> solved;
    int status = runSolve(B, count, solved);
    if (wantsWorkspace(status)) {
      control(27) = 1;  // one right-hand side at a time
      status = runSolve(B, count, solved);
    }
    if (status < 0) fail("solve");
    std::vector<Scalar> X(static_cast<std::size_t>(solvedCount_) * count);
    std::transform(solved.begin(), solved.begin() + X.size(), X.begin(), [](const Entry& x) {
      if constexpr (isComplex<Scalar>) {
        return Scalar(x.r, x.i);
      } else {
        return x;
      }
    });
    return X;
  }

  std::vector<int> solvedRows() const override {
    return {solvedRows_.begin(), solvedRows_.begin() + solvedCount_};
  }

  double localBytes() const override { return localBytes_; }

 private:
  using Entry = std::remove_pointer_t<decltype(Structure::a)>;
  using Real = std::remove_extent_t<decltype(Structure::cntl)>;
  enum class Job { End = -2, Start = -1, Analyse = 1, Factor = 2, Solve = 3 };

  // It counts a large number in millions, negated.
  static double counted(int count) { return count < 0 ? -1e6 * count : count; }

  void pointAt(const EntryPattern& pattern) {
    (alone_ ? id_.nnz : id_.nnz_loc) = static_cast<MUMPS_INT8>(pattern.rows.size());
    // MUMPS only reads these.
    (alone_ ? id_.irn : id_.irn_loc) = const_cast<int*>(pattern.rows.data());
    (alone_ ? id_.jcn : id_.jcn_loc) = const_cast<int*>(pattern.columns.data());
  }

  static bool wantsWorkspace(int status) {
    return status == -8 || status == -9 || status == -11 || status == -14 || status == -17 ||
           status == -20;
  }

  // Returns the status.
  int runSolve(const std::vector<Scalar>& B, int count, std::vector<Entry>& solved) {
    std::vector<Entry> given = asEntries(B);
    id_.nrhs = count;
    solved.resize(solvedRows_.size() * count);
    if (alone_) {
      for (std::size_t first = 0; first < given.size(); first += ownRows_.size()) {
        for (std::size_t i = 0; i < ownRows_.size(); ++i)
          solved[first + ownRows_[i] - 1] = given[first + i];
      }
      id_.lrhs = id_.n;
      id_.rhs = solved.data();
    } else {
      id_.lrhs_loc = std::max(id_.nloc_rhs, 1);
      given.resize(static_cast<std::size_t>(id_.lrhs_loc) * count);
      id_.rhs_loc = given.data();
      id_.lsol_loc = static_cast<int>(solvedRows_.size());
      id_.isol_loc = solvedRows_.data();
      id_.sol_loc = solved.data();
    }
    const int status = run(Job::Solve);
    id_.rhs = id_.rhs_loc = id_.sol_loc = nullptr;
    return status;
  }

  static std::vector<Entry> asEntries(const std::vector<Scalar>& values) {
    std::vector<Entry> entries(values.size());
    std::transform(values.begin(), values.end(), entries.begin(), [](const Scalar& x) {
      if constexpr (isComplex<Scalar>) {
        return Entry{static_cast<Real>(x.real()), static_cast<Real>(x.imag())};
      } else {
        return static_cast<Real>(x);
      }
    });
    return entries;
  }

  int& control(int number) { return id_.icntl[number - 1]; }

  // To share the fronts among ranks, rank 0 recurses down their tree, which for a chain of unknowns
  // is as deep as the matrix is large. Pages of the stack that it does not reach cost nothing.
  void analyseOnDeepStack() {
    constexpr std::size_t usualStack = 8 << 20;
    constexpr std::size_t bytesForEachFront = 256;
    const std::size_t bytes = usualStack + (comm_->getRank() == 0 ? bytesForEachFront * id_.n : 0);
    std::unique_ptr<char[]> stack;
    collectively(*comm_, [&] { stack.reset(new char[bytes]); });
    onStack(stack.get(), bytes, [&] { callMumps(id_); });
  }

  // Returns the status, which is the same on all ranks.
  int run(Job job) {
    id_.job = static_cast<int>(job);
    job == Job::Analyse && !alone_ ? analyseOnDeepStack() : callMumps(id_);
    const int status = id_.infog[0];
    if (status == -5 || status == -7 || status == -13) refuse("MUMPS is ", outOfMemory);
    return status;
  }

  [[noreturn]] void fail(const char* what) const {
    refuse("MUMPS could not ", what, ": INFOG(1) = ", id_.infog[0], ", INFOG(2) = ", id_.infog[1]);
  }

  // Our own, since ending MUMPS communicates, and the user may have freed theirs by then.
  Teuchos::RCP<const Teuchos::Comm<int>> comm_;
  Structure id_{};
  bool alone_;
  std::vector<int> ownRows_, solvedRows_;
  int solvedCount_ = 0;
  double bytes_ = 0;
  double localBytes_ = 0;
};

template <class Scalar, class ForReal, class ForComplex>
std::unique_ptr<MumpsLu<Scalar>> analysedBy(const Teuchos::Comm<int>& comm,
                                            const EntryPattern& pattern,
                                            const std::vector<int>* positions, bool lowRank) {
  using Structure = std::conditional_t<isComplex<Scalar>, ForComplex, ForReal>;
  auto lu = std::make_unique<MumpsInstance<Scalar, Structure>>(comm, pattern);
  lu->analyse(pattern, positions, lowRank);
  return lu;
}

#endif

}  // namespace

#if defined(TWOGRID_HAVE_MUMPS)

bool haveMumps() { return true; }

template <class Scalar>
std::unique_ptr<MumpsLu<Scalar>> MumpsLu<Scalar>::analyse(const Teuchos::Comm<int>& comm,
                                                          const EntryPattern& pattern,
                                                          Precision precision,
                                                          const std::vector<int>* positions) {
  if (precision == Precision::Double)
    return analysedBy<Scalar, DMUMPS_STRUC_C, ZMUMPS_STRUC_C>(comm, pattern, positions, false);
  return analysedBy<Scalar, SMUMPS_STRUC_C, CMUMPS_STRUC_C>(comm, pattern, positions,
                                                            precision == Precision::LowRank);
}

#else

bool haveMumps() { return false; }

template <class Scalar>
std::unique_ptr<MumpsLu<Scalar>> MumpsLu<Scalar>::analyse(const Teuchos::Comm<int>& /*comm*/,
                                                          const EntryPattern& /*pattern*/,
                                                          Precision /*precision*/,
                                                          const std::vector<int>* /*positions*/) {
  refuse("TwoGrid was built without MUMPS");
}

#endif

FactorCost mumpsCost(bool single, const Fill& fill, const Sparsity& sparsity,
                     const FactorUse& use) {
  const double share = sparsity.symmetric ? 0.5 : 1;
  const double precision = single ? 0.5 : 1;
  const double flops = share * fill.flops * (sparsity.complex ? 4 : 1);
  const double scalar = precision * sparsity.scalarBytes();
  const double bytes = scalar * (share * fill.entries + fill.workspace);
  // Its analysis and its many small fronts.
  const double overhead = 1e-3 + 2.5e-6 * sparsity.unknowns + 5e-8 * sparsity.entries;
  const double solve =
      2 * scalar * fill.entries / nominal::bytesPerSecond + 3e-7 * sparsity.unknowns;
  const double factoring =
      1.3 * precision * flops / nominal::flopsPerSecond + bytes / nominal::freshBytesPerSecond;
  return {flops, bytes, overhead + factoring + timeOfSolutions(sparsity, use, solve, single), false,
          single};
}

template class MumpsLu<double>;
template class MumpsLu<Complex>;

}  // namespace TwoGrid::detail
