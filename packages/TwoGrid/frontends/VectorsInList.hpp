#pragma once

#if defined(TWOGRID_HAVE_MUELU)
#include <Xpetra_CrsMatrixWrap_decl.hpp>
#include <Xpetra_TpetraCrsMatrix_decl.hpp>
#include <Xpetra_TpetraMultiVector_decl.hpp>
#endif

#include <Teuchos_ParameterList.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/kernels/Block.hpp"

namespace TwoGrid::detail {

template <class Object>
std::optional<Teuchos::RCP<const Object>> pointerIn(const Teuchos::ParameterEntry& entry) {
  if (entry.isType<Teuchos::RCP<Object>>()) return Teuchos::getValue<Teuchos::RCP<Object>>(entry);
  if (!entry.isType<Teuchos::RCP<const Object>>()) return std::nullopt;
  return Teuchos::getValue<Teuchos::RCP<const Object>>(entry);
}

// The Tpetra vectors that the list has under this name, perhaps within Xpetra's. Nothing if it has
// no such entry, or only the text that stands for none.
template <class Vectors>
std::optional<Teuchos::RCP<const Vectors>> vectorsIn(const Teuchos::ParameterList& list,
                                                     const char* name, const char* type) {
  const Teuchos::ParameterEntry* entry = list.getEntryPtr(name);
  if (entry == nullptr || entry->isType<std::string>()) return std::nullopt;
  if (auto vectors = pointerIn<Vectors>(*entry)) return vectors;
#if defined(TWOGRID_HAVE_MUELU)
  if (const auto wrapped = pointerIn<TpetraTypeOf<Vectors, Xpetra::MultiVector>>(*entry)) {
    if (wrapped->is_null()) return Teuchos::RCP<const Vectors>();
    if (const auto* tpetra =
            dynamic_cast<const TpetraTypeOf<Vectors, Xpetra::TpetraMultiVector>*>(wrapped->get()))
      return tpetra->getTpetra_MultiVector().getConst();
  }
#endif
  refuse('"', name, "\" must be an RCP to ", type);
}

// Likewise for a matrix.
template <class MV>
std::optional<Teuchos::RCP<const OperatorOf<MV>>> matrixIn(const Teuchos::ParameterList& list,
                                                           const char* name) {
  const Teuchos::ParameterEntry* entry = list.getEntryPtr(name);
  if (entry == nullptr || entry->isType<std::string>()) return std::nullopt;
  if (auto matrix = pointerIn<CrsMatrixOf<MV>>(*entry)) return *matrix;
  if (auto matrix = pointerIn<OperatorOf<MV>>(*entry)) return matrix;
#if defined(TWOGRID_HAVE_MUELU)
  if (const auto outer = pointerIn<TpetraTypeOf<MV, Xpetra::Matrix>>(*entry)) {
    if (outer->is_null()) return Teuchos::RCP<const OperatorOf<MV>>();
    const auto* wrap = dynamic_cast<const TpetraTypeOf<MV, Xpetra::CrsMatrixWrap>*>(outer->get());
    if (const auto* tpetra = dynamic_cast<const TpetraTypeOf<MV, Xpetra::TpetraCrsMatrix>*>(
            wrap != nullptr ? wrap->getCrsMatrix().get() : nullptr))
      return tpetra->getTpetra_CrsMatrix();
  }
#endif
  refuse('"', name, "\" must be an RCP to a Tpetra::CrsMatrix");
}

// Likewise for this rank's whole numbers, in an array or in a real vector.
template <class MV>
std::optional<std::vector<int>> wholeNumbersIn(const Teuchos::ParameterList& list,
                                               const char* name) {
  if (list.isType<Teuchos::Array<int>>(name)) return list.get<Teuchos::Array<int>>(name).toVector();
  const auto vectors = vectorsIn<CoordinatesOf<MV>>(
      list, name, "a real Tpetra::MultiVector, or be a Teuchos::Array<int>");
  if (!vectors) return std::nullopt;
  if (vectors->is_null()) return std::vector<int>();
  const auto values =
      onHost((*vectors)->getVector(0)->getLocalViewDevice(Tpetra::Access::ReadOnly));
  std::vector<int> numbers;
  for (std::size_t i = 0; i < values.extent(0); ++i) {
    constexpr double largest = 2e9;
    if (std::abs(values(i, 0)) < largest && values(i, 0) == std::round(values(i, 0)))
      numbers.push_back(static_cast<int>(values(i, 0)));
  }
  if (!onAllRanks(*(*vectors)->getMap()->getComm(), numbers.size() == values.extent(0)) ||
      (*vectors)->getNumVectors() > 1)
    refuse('"', name, "\" must be one column of whole numbers");
  return numbers;
}

}  // namespace TwoGrid::detail
