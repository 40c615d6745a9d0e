#pragma once

#if defined(TWOGRID_HAVE_MUELU)
#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <MueLu_SmootherBase.hpp>
#endif

#include <cmath>
#include <utility>

#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/core/OtherPackages.hpp"
#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/direct/CoarseFactors.hpp"
#include "TwoGrid/kernels/grid/AggregateKernels.hpp"
#include "TwoGrid/tpetra/Diagonal.hpp"
#include "TwoGrid/tpetra/plain/PlainOperator.hpp"

namespace TwoGrid::detail {

#if defined(TWOGRID_HAVE_MUELU)

// Each vector v of an interleaved system, followed by i v.
template <class MV>
Teuchos::RCP<MV> withImaginaryCopies(const MV& vectors) {
  auto both = Teuchos::rcp(new MV(vectors.getMap(), 2 * vectors.getNumVectors()));
  const auto to = both->getLocalViewDevice(Tpetra::Access::OverwriteAll);
  for (std::size_t j = 0; j < vectors.getNumVectors(); ++j) {
    const auto vector = vectors.getVector(j);
    const auto from = vector->getLocalViewDevice(Tpetra::Access::ReadOnly);
    parallelFor<typename MV::device_type>(
        rowCount(from),
        WithImaginaryCopy<NativeScalar<MV>>{from.data(), to.data() + 2 * j * to.stride(1),
                                            to.data() + (2 * j + 1) * to.stride(1)});
  }
  return both;
}

// A level's "A" or "P", if every rank has a part of it.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> matrixOfLevel(MueLu::Level& level, const char* name,
                                                 const Teuchos::Comm<int>& comm) {
  using XpetraMatrix = TpetraTypeOf<MV, Xpetra::Matrix>;
  const auto matrix =
      level.IsAvailable(name) ? level.Get<Teuchos::RCP<XpetraMatrix>>(name) : Teuchos::null;
  if (!onAllRanks(comm, !matrix.is_null())) return Teuchos::null;
  const auto& wrapper = dynamic_cast<const TpetraTypeOf<MV, Xpetra::CrsMatrixWrap>&>(*matrix);
  return dynamic_cast<const TpetraTypeOf<MV, Xpetra::TpetraCrsMatrix>&>(*wrapper.getCrsMatrix())
      .getTpetra_CrsMatrix();
}

template <class MV>
class ExactSmoother final : public TpetraTypeOf<MV, MueLu::SmootherBase> {
 public:
  using XpetraVectors = TpetraTypeOf<MV, Xpetra::MultiVector>;

  explicit ExactSmoother(Factorisation<MV> lu) : lu_(std::move(lu)) {}

  const std::string& solver() const { return lu_.solver; }

  void Apply(XpetraVectors& x, const XpetraVectors& b, bool /*guessIsZero*/) const override {
    lu_.factors->apply(Xpetra::toTpetra(b), Xpetra::toTpetra(x));
  }

  std::size_t getNodeSmootherComplexity() const override {
    return Teuchos::OrdinalTraits<std::size_t>::invalid();
  }

 private:
  Factorisation<MV> lu_;
};

// Stands in for MueLu's direct solver, which is wrong on several ranks with Trilinos 13.2 and fails
// on a singular level. Where there is no inverse to be had, the level keeps its relaxation.
template <class MV>
void solveExactly(MueLu::Level& level, const Teuchos::RCP<const OperatorOf<MV>>& A) {
  const auto lu = factoriseIfCheap<MV>(A);
  if (lu.factors.is_null()) return;
  const Teuchos::RCP<TpetraTypeOf<MV, MueLu::SmootherBase>> exact =
      Teuchos::rcp(new ExactSmoother<MV>(lu));
  level.Set("PreSmoother", exact);
  if (level.IsAvailable("PostSmoother")) level.Delete("PostSmoother", MueLu::NoFactory::get());
}

inline Teuchos::ParameterList mueLuDefaults(Blocking blocking, bool smoothed) {
  Teuchos::ParameterList list;
  list.set("verbosity", "none");
  list.set("number of equations", blocking.entriesPerNode());
  list.set("coarse: type", "RELAXATION");
  list.sublist("coarse: params")
      .set("relaxation: type", "Symmetric Gauss-Seidel")
      .set("relaxation: sweeps", 4);
  if (!smoothed) {
    list.set("smoother: pre or post", "none").set("coarse: max size", 100);
  } else if (blocking.interleaved) {
    // Gauss-Seidel would treat real and imaginary parts unalike.
    list.set("smoother: type", "RELAXATION");
    list.sublist("smoother: params")
        .set("relaxation: type", "Jacobi")
        .set("relaxation: damping factor", 0.7)
        .set("relaxation: sweeps", 2);
  }
  // QR may flip the sign of one of v and iv, and the coarse matrix would not be complex.
  if (blocking.interleaved) list.set("tentative: calculate qr", false);
  return list;
}

template <class MV>
auto MueLuAdapter<MV>::hierarchy(const Operator& A, Blocking blocking,
                                 const Teuchos::RCP<const MV>& nearNull, bool smoothed,
                                 const Teuchos::ParameterList& options) -> Operator {
  const TimedPhase timing(phases::mueLu);
  const auto matrix = requireStored<MV>("MueLu", A);
  requireDiagonal<MV>("MueLu", *matrix, blocking.interleaved);
  const std::size_t entriesPerNode = blocking.entriesPerNode();
  if (!onAllRanks(*matrix->getComm(), localSize(*matrix->getRowMap()) % entriesPerNode == 0)) {
    refuse("MueLu needs all unknowns of a node on one rank");
  }
  Teuchos::ParameterList list = mueLuDefaults(blocking, smoothed);
  if (options.isParameter("smoother: type")) list.remove("smoother: params", false);
  if (options.isParameter("coarse: type")) list.remove("coarse: params");
  list.setParameters(withTypesOf(*MueLu::MasterList::List(), options));
  if (!nearNull.is_null()) {
    list.sublist("user data")
        .set("Nullspace", blocking.interleaved ? withImaginaryCopies(*nearNull)
                                               : Teuchos::rcp(new MV(*nearNull, Teuchos::Copy)));
  }
  // MueLu asks for a matrix that it may change, though it does not.
  const Teuchos::RCP<OperatorOf<MV>> unguarded = Teuchos::rcp_const_cast<CrsMatrixOf<MV>>(matrix);
  return onBehalfOf("MueLu", [&] {
    Teuchos::ParameterList consumed = list;
    auto M = MueLu::CreateTpetraPreconditioner(unguarded, consumed);
    if (!smoothed) return M;
    const auto coarsest = [&] {
      return M->GetHierarchy()->GetLevel(M->GetHierarchy()->GetNumLevels() - 1);
    };
    auto coarsestA = matrixOfLevel<MV>(*coarsest(), "A", *matrix->getComm());
    // With nothing to aggregate, MueLu ends on a level of no rows.
    if (!coarsestA.is_null() && coarsestA->getDomainMap()->getGlobalNumElements() == 0) {
      list.set("max levels", M->GetHierarchy()->GetNumLevels() - 1);
      M = MueLu::CreateTpetraPreconditioner(unguarded, list);
      coarsestA = matrixOfLevel<MV>(*coarsest(), "A", *matrix->getComm());
    }
    if (!options.isParameter("coarse: type")) solveExactly<MV>(*coarsest(), coarsestA);
    return M;
  });
}

template <class MV>
auto MueLuAdapter<MV>::levelsOf(const Operator& hierarchy) -> std::vector<Level> {
  if (const auto* plain = dynamic_cast<const PlainOperator<MV>*>(hierarchy.get())) {
    std::vector<Level> levels = levelsOf(plain->users());
    Relabelling<MV> fine = plain->columns();
    for (Level& level : levels) {
      Operator& P = level.prolongators.front();
      const Relabelling<MV> coarse(P->getDomainMap());
      P = PlainOperator<MV>::of("a prolongator of the hierarchy", P, fine, coarse);
      level.matrix =
          PlainOperator<MV>::of("a level of the hierarchy", level.matrix, coarse, coarse);
      fine = coarse;
    }
    return levels;
  }
  const auto* mueLu = dynamic_cast<const TpetraTypeOf<MV, MueLu::TpetraOperator>*>(hierarchy.get());
  if (mueLu == nullptr || mueLu->GetHierarchy().is_null()) {
    refuse("a hierarchy must be what MueLu::CreateTpetraPreconditioner returns");
  }
  auto& all = *mueLu->GetHierarchy();
  auto map = hierarchy->getDomainMap();
  const auto comm = map->getComm();

  // Levels that were moved to fewer ranks end the list.
  std::vector<Level> levels;
  for (int l = 1; onAllRanks(*comm, l < all.GetNumLevels()); ++l) {
    const Operator P = matrixOfLevel<MV>(*all.GetLevel(l), "P", *comm);
    if (P.is_null() || !P->getRangeMap()->isSameAs(*map)) break;
    map = P->getDomainMap();
    if (map->getGlobalNumElements() == 0) break;
    const Operator A = matrixOfLevel<MV>(*all.GetLevel(l), "A", *comm);
    levels.push_back({!A.is_null() && A->getDomainMap()->isSameAs(*map) ? A : Teuchos::null, {P}});
  }
  return levels;
}

template <class MV>
std::vector<LevelSummary> MueLuAdapter<MV>::summarise(const Operator& hierarchy,
                                                      Blocking blocking) {
  auto& all =
      *dynamic_cast<const TpetraTypeOf<MV, MueLu::TpetraOperator>&>(*hierarchy).GetHierarchy();
  const auto comm = hierarchy->getDomainMap()->getComm();
  const std::int64_t parts = blocking.interleaved ? 2 : 1;
  std::vector<LevelSummary> levels;
  for (int l = 0; onAllRanks(*comm, l < all.GetNumLevels()); ++l) {
    MueLu::Level& level = *all.GetLevel(l);
    const auto matrixNamed = [&](const char* name) {
      return Teuchos::rcp_dynamic_cast<const CrsMatrixOf<MV>>(
          matrixOfLevel<MV>(level, name, *comm));
    };
    const auto A = matrixNamed("A");
    if (A.is_null()) break;
    // MueLu keeps a transfer with the coarser of its levels.
    for (const char* name : {"P", "R"}) {
      if (const auto transfer = matrixNamed(name); l > 0 && !transfer.is_null())
        levels.back().bytes += localBytesOf(*transfer);
    }
    using Base = Teuchos::RCP<TpetraTypeOf<MV, MueLu::SmootherBase>>;
    const auto* exact =
        level.IsAvailable("PreSmoother")
            ? dynamic_cast<const ExactSmoother<MV>*>(level.Get<Base>("PreSmoother").get())
            : nullptr;
    levels.push_back({static_cast<std::int64_t>(A->getGlobalNumRows()) / parts,
                      static_cast<std::int64_t>(A->getGlobalNumEntries()) / (parts * parts),
                      exact != nullptr ? "" : "MueLu's", exact != nullptr ? exact->solver() : "",
                      "double", l > 0 ? localBytesOf(*A) : 0});
  }
  return levels;
}

#else

template <class MV>
std::vector<LevelSummary> MueLuAdapter<MV>::summarise(const Operator& /*hierarchy*/,
                                                      Blocking /*blocking*/) {
  refuseMissing("MueLu");
}

template <class MV>
auto MueLuAdapter<MV>::hierarchy(const Operator& /*A*/, Blocking /*blocking*/,
                                 const Teuchos::RCP<const MV>& /*nearNull*/, bool /*smoothed*/,
                                 const Teuchos::ParameterList& /*options*/) -> Operator {
  refuseMissing("MueLu");
}

template <class MV>
auto MueLuAdapter<MV>::levelsOf(const Operator& /*hierarchy*/) -> std::vector<Level> {
  refuseMissing("MueLu");
}

#endif

template <class MV>
auto MueLuAdapter<MV>::levelOf(const Operator& hierarchy, int number, std::int64_t rows) -> Level {
  const auto misfit = [&](const Level& level) {
    const auto size = level.prolongators.front()->getDomainMap()->getGlobalNumElements();
    return std::abs(std::log(static_cast<double>(size) / static_cast<double>(rows)));
  };
  Level chosen;
  for (const Level& level : levelsOf(hierarchy)) {
    const auto depth = static_cast<int>(chosen.prolongators.size());
    if (depth == number || (number < 0 && depth > 0 && misfit(level) > misfit(chosen))) break;
    chosen.prolongators.insert(chosen.prolongators.begin(), level.prolongators.front());
    chosen.matrix = level.matrix;
  }
  if (static_cast<int>(chosen.prolongators.size()) < number) {
    refuse("\"Coarse Level\" is ", number, ", but the hierarchy's usable levels end at ",
           chosen.prolongators.size());
  }
  return chosen;
}

}  // namespace TwoGrid::detail
