#pragma once

#if defined(TWOGRID_HAVE_MUELU)
#include <Xpetra_TpetraMultiVector_decl.hpp>
#endif

#include <Teuchos_ParameterList.hpp>

#include <optional>
#include <string>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/core/Trilinos.hpp"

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

}  // namespace TwoGrid::detail
