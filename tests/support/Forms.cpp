#include "support/Forms.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_BlockCrsMatrix.hpp>

#include <algorithm>
#include <map>
#include <set>

#if defined(TWOGRID_HAVE_STRATIMIKOS)
#include <Thyra_DefaultScaledAdjointLinearOp.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include "TwoGrid/frontends/stratimikos/ThyraBridge.hpp"
#endif

namespace TwoGrid::test {
namespace {

using MapPointer = RCP<const detail::RealMap>;
using GlobalIndex = MV::global_ordinal_type;
using GlobalIndices = std::vector<GlobalIndex>;

GlobalIndex stepOf(const detail::RealMap& map) {
  const auto size = static_cast<GlobalIndex>(map.getGlobalNumElements());
  return size > 1 ? map.getMaxAllGlobalIndex() / (size - 1) : 1;
}

GlobalIndices indicesOf(const detail::RealMap& map, GlobalIndex factor = 1) {
  GlobalIndices indices(detail::localSize(map));
  for (std::size_t i = 0; i < indices.size(); ++i)
    indices[i] = factor * map.getGlobalElement(static_cast<int>(i));
  return indices;
}

// To the ranks in turn, from the last index down.
GlobalIndices dealtOut(int n, GlobalIndex step) {
  GlobalIndices indices;
  for (int i = n - 1 - world()->getRank(); i >= 0; i -= world()->getSize())
    indices.push_back(step * i);
  return indices;
}

Sparse asReal(const Sparse& A) {
  if (!A.complex) return A;
  Sparse real{2 * A.n, false, {}, 2 * A.unknownsPerNode};
  for (const auto& [i, j, value] : A.entries) {
    real.entries.insert(real.entries.end(), {{2 * i, 2 * j, value.real()},
                                             {2 * i, 2 * j + 1, -value.imag()},
                                             {2 * i + 1, 2 * j, value.imag()},
                                             {2 * i + 1, 2 * j + 1, value.real()}});
  }
  return real;
}

RCP<detail::RealMatrix> filled(const Sparse& A, const MapPointer& rows, const MapPointer& columns,
                               const MapPointer& domain, const MapPointer& range) {
  const GlobalIndex step = stepOf(*domain);
  std::map<std::int64_t, std::size_t> lengths{{0, 1}};
  std::size_t longest = 0;
  for (const auto& entry : A.entries) longest = std::max(longest, ++lengths[entry.row]);
  auto matrix = Teuchos::rcp(columns.is_null() ? new detail::RealMatrix(rows, longest)
                                               : new detail::RealMatrix(rows, columns, longest));
  for (const auto& entry : A.entries) {
    const GlobalIndex column = step * entry.column;
    const double value = entry.value.real();
    if (rows->isNodeGlobalElement(step * entry.row))
      matrix->insertGlobalValues(step * entry.row, 1, &value, &column);
  }
  matrix->fillComplete(domain, range);
  return matrix;
}

RCP<const OP> withAscendingColumns(const Sparse& A, const MapPointer& map) {
  std::set<GlobalIndex> columns;
  for (const auto& entry : A.entries) {
    if (map->isNodeGlobalElement(entry.row)) columns.insert(entry.column);
  }
  return filled(A, map, detail::mapOfIndices(GlobalIndices(columns.begin(), columns.end()), *map),
                map, map);
}

// As an element-by-element code leaves them: each rank has the entries of its own columns.
RCP<const OP> withSharedRows(Sparse A, const MapPointer& map) {
  const auto isOthers = [&](const auto& entry) { return !map->isNodeGlobalElement(entry.column); };
  A.entries.erase(std::remove_if(A.entries.begin(), A.entries.end(), isOthers), A.entries.end());
  std::set<GlobalIndex> rows;
  for (const auto& entry : A.entries) rows.insert(entry.row);
  return matrixOn(A, detail::mapOfIndices(GlobalIndices(rows.begin(), rows.end()), *map), map, map);
}

// Every rank holds whole vectors and some of the entries, and Tpetra adds up their products.
RCP<const OP> replicated(const Sparse& A) {
  Sparse share{A.n, false, {}};
  for (std::size_t k = world()->getRank(); k < A.entries.size(); k += world()->getSize())
    share.entries.push_back(A.entries[k]);
  const MapPointer map =
      Teuchos::rcp(new detail::RealMap(A.n, 0, world(), Tpetra::LocallyReplicated));
  return matrixOn(share, map, map, map);
}

RCP<const OP> inBlocks(const Sparse& A, const MapPointer& map) {
  const int size = A.unknownsPerNode;
  const MapPointer nodes =
      Teuchos::rcp(new detail::RealMap(A.n / size, detail::localSize(*map) / size, 0, world()));
  Sparse pattern{A.n / size, false, {}};
  for (const auto& entry : A.entries)
    pattern.entries.push_back({entry.row / size, entry.column / size, 1});
  const auto graph = matrixOn(pattern, nodes, nodes, nodes)->getCrsGraph();
  auto blocks = Teuchos::rcp(new Tpetra::BlockCrsMatrix<double>(*graph, size));
  blocks->setAllToScalar(0);
  for (const auto& [i, j, value] : A.entries) {
    if (!map->isNodeGlobalElement(i)) continue;
    blocks->getLocalBlockHostNonConst(nodes->getLocalElement(i / size),
                                      graph->getColMap()->getLocalElement(j / size))(
        i % size, j % size) += value.real();
  }
  return blocks;
}

#if defined(TWOGRID_HAVE_STRATIMIKOS)
RCP<const OP> asScaledAdjoint(Sparse A) {
  for (auto& entry : A.entries) entry = {entry.column, entry.row, entry.value / 2.0};
  const auto op =
      Thyra::scale(2.0, Thyra::adjoint(Thyra::createConstLinearOp(RCP<const OP>(A.distributed()))));
  const detail::FlatSpace space(op->domain());
  return Teuchos::rcp(new detail::ThyraAsTpetra(op, space, space, false));
}
#endif

}  // namespace

RCP<detail::RealMatrix> matrixOn(const Sparse& A, const MapPointer& rows, const MapPointer& domain,
                                 const MapPointer& range) {
  return filled(A, rows, Teuchos::null, domain, range);
}

RCP<const OP> prolongatorOn(const Sparse& P, const MapPointer& fine) {
  const auto kind = fine->isDistributed() ? Tpetra::GloballyDistributed : Tpetra::LocallyReplicated;
  MapPointer coarse = Teuchos::rcp(new detail::RealMap(P.n / 4, 0, fine->getComm(), kind));
  if (stepOf(*fine) > 1) coarse = detail::mapOfIndices(indicesOf(*coarse, stepOf(*fine)), *fine);
  return matrixOn(P, fine, coarse, fine);
}

RCP<const OP> inForm(const std::string& form, const Sparse& A) {
  const Sparse real = asReal(A);
  const auto plain = A.distributed();
  const MapPointer map = plain->getDomainMap();
  const auto like = [&](const GlobalIndices& indices) {
    return detail::mapOfIndices(indices, *map);
  };
  const auto on = [&](const MapPointer& all) { return matrixOn(real, all, all, all); };
  if (form == "MovedRows") return matrixOn(real, like(dealtOut(real.n, 1)), map, map);
  if (form == "AscendingColumns") return withAscendingColumns(real, map);
  if (form == "Gaps") return on(like(indicesOf(*map, 2)));
  if (form == "Blocks") return inBlocks(real, map);
#if defined(TWOGRID_HAVE_STRATIMIKOS)
  if (form == "ScaledAdjoint") return asScaledAdjoint(real);
#endif
  if (form == "SharedRows") return withSharedRows(real, map);
  if (form == "Dealt") return on(like(dealtOut(real.n, 1)));
  if (form == "DealtGaps") return on(like(dealtOut(real.n, 1000)));
  if (form == "ReversedRange") {
    GlobalIndices indices = indicesOf(*map);
    std::reverse(indices.begin(), indices.end());
    return matrixOn(real, map, map, like(indices));
  }
  if (form == "SerialComm") {
    return on(
        Teuchos::rcp(new detail::RealMap(real.n, 0, Teuchos::rcp(new Teuchos::SerialComm<int>))));
  }
  if (form == "Replicated") return replicated(real);
  EXPECT_EQ(form, "Plain");
  return plain;
}

RCP<MV> vectorsOn(const MapPointer& map, const std::vector<Values>& columns) {
  auto X = Teuchos::rcp(new MV(map, columns.size()));
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const auto x = X->getDataNonConst(j);
    for (int i = 0; i < x.size(); ++i)
      x[i] = columns[j].at(map->getGlobalElement(i) / stepOf(*map)).real();
  }
  return X;
}

Values valuesOf(const MV& x) {
  const detail::RealMap& map = *x.getMap();
  std::vector<double> mine(x.getGlobalLength());
  const auto local = x.getData(0);
  for (int i = 0; i < local.size(); ++i) mine[map.getGlobalElement(i) / stepOf(map)] = local[i];
  std::vector<double> all = mine;
  if (map.isDistributed()) {
    Teuchos::reduceAll<int, double>(*map.getComm(), Teuchos::REDUCE_SUM,
                                    static_cast<int>(all.size()), mine.data(), all.data());
  }
  return {all.begin(), all.end()};
}

int iterationsOn(Belos::SolverManager<double, MV, OP>& solver, const RCP<const OP>& op,
                 const Sparse& A, const RCP<const OP>& M) {
  const Values b = randomValues(A.n, 1);
  const auto x = vectorsOn(op->getDomainMap(), {Values(A.n)});
  const auto problem =
      Teuchos::rcp(new SolverManager<>::Problem(op, x, vectorsOn(op->getRangeMap(), {b})));
  problem->setRightPrec(M);
  problem->setProblem();
  solver.setProblem(problem);
  EXPECT_EQ(solver.solve(), Belos::Converged);
  EXPECT_LE(residualOf(A, valuesOf(*x), b), 1.001e-8);
  return solver.getNumIters();
}

}  // namespace TwoGrid::test
