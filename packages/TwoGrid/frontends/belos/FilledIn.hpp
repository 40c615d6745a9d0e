#pragma once

#include <Teuchos_ParameterList.hpp>

// Belos's setParameters() completes the list that it is given. We add only the names that all of
// Belos's solvers know, so that the same list can go on to one of them.
namespace TwoGrid::detail {

inline constexpr const char* filledInMark = "Filled in by TwoGrid";

inline void fillIn(Teuchos::ParameterList& list, const Teuchos::ParameterList& inForce) {
  for (const char* name : {"Convergence Tolerance", "Maximum Iterations", "Verbosity",
                           "Output Frequency", "Timer Label"}) {
    if (list.isParameter(name)) continue;
    Teuchos::ParameterEntry entry;
    entry.setAnyValue(inForce.getEntry(name).getAny(), true);
    entry.setDocString(filledInMark);
    entry.getAny();  // marks it as used
    list.setEntry(name, entry);
  }
}

// A list that comes back must not undo what other lists have set since.
inline Teuchos::ParameterList withoutFilledIn(const Teuchos::ParameterList& list) {
  Teuchos::ParameterList given = list;
  for (auto item = list.begin(); item != list.end(); ++item) {
    const Teuchos::ParameterEntry& entry = list.entry(item);
    entry.getAny();  // marks it as used
    if (entry.isDefault() && entry.docString() == filledInMark) given.remove(list.name(item));
  }
  return given;
}

}  // namespace TwoGrid::detail
