#include "TwoGrid/parameters/SolverList.hpp"

#include <algorithm>
#include <set>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/parameters/Parameters.hpp"

namespace TwoGrid::detail {
namespace {

// Those of Stratimikos's Belos adapter, in any version, and then ours.
std::vector<std::string> solverTypes() {
  std::vector<std::string> types{"Block GMRES",
                                 "Pseudo Block GMRES",
                                 "Block CG",
                                 "Pseudo Block CG",
                                 "Pseudo Block Stochastic CG",
                                 "GCRODR",
                                 "RCG",
                                 "MINRES",
                                 "TFQMR",
                                 "BiCGStab",
                                 "Fixed Point",
                                 "TPETRA GMRES",
                                 "TPETRA GMRES PIPELINE",
                                 "TPETRA GMRES SINGLE REDUCE",
                                 "TPETRA GMRES S-STEP"};
  for (const NamedMethod& names : methods) types.emplace_back(names.name);
  return types;
}

// In any letter case.
std::string knownSolverType(const std::string& type) {
  const std::vector<std::string> types = solverTypes();
  for (const std::string& known : types) {
    if (lowerCase(known) == lowerCase(type)) return known;
  }
  refuse("there is no \"Solver Type\" \"", type, "\"; the nearest is \"", nearest(type, types),
         '"');
}

// The parameters of Belos's solvers that we have no use for.
bool isOnlyBeloss(const std::string& name) {
  static const std::set<std::string> names{"Add Roots",
                                           "CholeskyQR",
                                           "CholeskyQR2",
                                           "Compute Ritz Values",
                                           "Compute Ritz Values on Fly",
                                           "Condition Limit",
                                           "Damp Poly",
                                           "Damped Poly",
                                           "Lambda",
                                           "Max Orthogonalization Passes",
                                           "Max Size For Condest",
                                           "Maximum Degree",
                                           "Num Deflated Blocks",
                                           "Num Saved Blocks",
                                           "Outer Solver",
                                           "Outer Solver Params",
                                           "Polynomial Tolerance",
                                           "Polynomial Type",
                                           "Random RHS",
                                           "Rel Mat Err",
                                           "Rel RHS Err",
                                           "Reorthogonalize Blocks",
                                           "Step Size",
                                           "Term Iter Max"};
  return names.count(name) > 0;
}

// Null if there is none. A misspelt name must not pass for another solver's then.
const Teuchos::ParameterList* sublistOfType(const Teuchos::ParameterList& given,
                                            const std::string& type) {
  if (!given.isParameter("Solver Types")) return nullptr;
  if (!given.isSublist("Solver Types")) refuse("\"Solver Types\" must be a sublist");
  const Teuchos::ParameterList& types = given.sublist("Solver Types");
  for (auto item = types.begin(); item != types.end(); ++item) {
    const std::string& name = types.name(item);
    if (types.isSublist(name) && lowerCase(name) == lowerCase(type)) return &types.sublist(name);
  }
  for (auto item = types.begin(); item != types.end(); ++item) knownSolverType(types.name(item));
  return nullptr;
}

// Stratimikos's list may stand inside another package's, such as NOX's. Null if there is none.
const Teuchos::ParameterEntry* stratimikosSolversIn(const Teuchos::ParameterList& list) {
  if (list.isParameter("Linear Solver Types")) return list.getEntryPtr("Linear Solver Types");
  for (auto item = list.begin(); item != list.end(); ++item) {
    if (!list.entry(item).isList()) continue;
    if (const auto* solvers = stratimikosSolversIn(list.sublist(list.name(item)))) return solvers;
  }
  return list.getEntryPtr("Linear Solver Type");
}

template <class Work>
void namingPlaceOf(const Teuchos::ParameterEntry& entry, const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    refuse(entry.docString(), ": ", error.what());
  }
}

}  // namespace

SolverList readSolverList(const Teuchos::RCP<const Teuchos::ParameterList>& given) {
  if (given.is_null()) return {};
  Teuchos::ParameterList rest = *given;
  if (rest.isParameter("Solver Type") && !rest.isType<std::string>("Solver Type"))
    refuse("\"Solver Type\" must be text");
  const std::string type = knownSolverType(rest.get("Solver Type", "Pseudo Block GMRES"));
  const bool ours = std::any_of(methods.begin(), methods.end(),
                                [&](const NamedMethod& names) { return type == names.name; });
  SolverList list;
  if (const Teuchos::ParameterList* sublist = sublistOfType(rest, type)) {
    for (auto item = sublist->begin(); item != sublist->end(); ++item) {
      const std::string& name = sublist->name(item);
      if (!ours && isOnlyBeloss(name)) {
        list.notes.push_back(
            text("TwoGrid does not use \"", name, "\" of the sublist \"", type, '"'));
      } else {
        list.parameters.setEntry(name, sublist->entry(item));
      }
    }
  }
  if (ours && type != nameOf(Method::Automatic))
    list.parameters.setEntry("Method", Teuchos::ParameterEntry(type));
  for (const char* name : {"Solver Type", "Solver Types", "VerboseObject",
                           "Convergence Test Frequency", "Left Preconditioner If Unspecified"}) {
    rest.remove(name, false);
  }
  // Teuchos cannot merge a sublist into a value.
  for (auto item = rest.begin(); item != rest.end(); ++item) {
    if (!list.parameters.isSublist(rest.name(item))) list.parameters.remove(rest.name(item), false);
  }
  list.parameters.setParameters(rest);
  return list;
}

SolverList checkedSolverList(const Teuchos::ParameterList& written) {
  SolverList list{written, {}};
  if (const Teuchos::ParameterEntry* entry = stratimikosSolversIn(written)) {
    const auto* solvers =
        entry->isList() ? &Teuchos::getValue<Teuchos::ParameterList>(*entry) : nullptr;
    if (solvers == nullptr || !solvers->isSublist("TwoGrid")) {
      refuse(entry->docString(), ": this Stratimikos list has no sublist \"TwoGrid\" in ",
             "\"Linear Solver Types\"; add one, or rename that of Belos");
    }
    namingPlaceOf(solvers->getEntry("TwoGrid"),
                  [&] { list = readSolverList(Teuchos::rcpFromRef(solvers->sublist("TwoGrid"))); });
  }
  for (auto item = list.parameters.begin(); item != list.parameters.end(); ++item) {
    const Teuchos::ParameterEntry& entry = list.parameters.entry(item);
    namingPlaceOf(entry, [&] {
      withParameters({}, Teuchos::ParameterList().setEntry(list.parameters.name(item), entry));
    });
  }
  return list;
}

}  // namespace TwoGrid::detail
