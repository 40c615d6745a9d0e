#include "TwoGrid/frontends/stratimikos/StratimikosLists.hpp"

#include <Teuchos_VerboseObjectParameterListHelpers.hpp>

#include <sstream>

#include "TwoGrid/parameters/GeometryLists.hpp"
#include "TwoGrid/parameters/Parameters.hpp"

namespace TwoGrid::detail {
namespace {

using List = Teuchos::ParameterList;

// Teuchos::sublist() keeps the parent alive within the pointer that it returns.
Teuchos::RCP<List> parentOf(const Teuchos::RCP<List>& sublist) {
  if (sublist.is_null()) return sublist;
  const auto parent = Teuchos::getOptionalEmbeddedObj<List, Teuchos::RCP<List>>(sublist);
  return parent.is_null() ? Teuchos::null : *parent;
}

// Teuchos::haveSameValues() would find the NaNs among Ifpack2's defaults unequal.
std::string valuesAsText(const List& list) {
  std::ostringstream out;
  list.print(out, 0, false, false);
  return out.str();
}

// A factory marks the defaults that it writes into its list, but not those within sublists.
bool hasOnlyDefaults(const List& list, const List& defaults) {
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    if (!list.isSublist(name)) {
      if (!list.entry(item).isDefault()) return false;
    } else if (name != "VerboseObject" && list.sublist(name).numParams() > 0) {
      if (!defaults.isSublist(name) ||
          valuesAsText(list.sublist(name)) != valuesAsText(defaults.sublist(name)))
        return false;
    }
  }
  return true;
}

}  // namespace

bool isBuildersDefault(const Teuchos::RCP<List>& sublist, const std::string& preconditioner,
                       const List& defaults) {
  const Teuchos::RCP<const List> whole = parentOf(parentOf(sublist));
  // The builder has by now written its default into the list, marked as such.
  const auto* type = whole.is_null() ? nullptr : whole->getEntryPtr("Preconditioner Type");
  if (type == nullptr || !type->isDefault() || !type->isType<std::string>() ||
      Teuchos::getValue<std::string>(*type) != preconditioner)
    return false;
  if (!whole->isSublist("Preconditioner Types")) return true;
  const List& types = whole->sublist("Preconditioner Types");
  return !types.isSublist(preconditioner) ||
         hasOnlyDefaults(types.sublist(preconditioner), defaults);
}

Teuchos::RCP<List> oursOrBeloss(const Teuchos::RCP<List>& sublist) {
  const Teuchos::RCP<List> solvers = parentOf(sublist);
  if (solvers.is_null() || sublist->numParams() > 0 || !solvers->isSublist("Belos")) return sublist;
  return Teuchos::sublist(solvers, "Belos");
}

List withGeometryOfMueLu(const List& ours, const Teuchos::RCP<List>& sublist) {
  List all = withGeometryOnTop(ours);
  const Teuchos::RCP<const List> whole = parentOf(parentOf(sublist));
  if (geometryIn(all).numParams() > 0 || whole.is_null() ||
      !whole->isSublist("Preconditioner Types"))
    return all;
  const List& types = whole->sublist("Preconditioner Types");
  if (!types.isSublist("MueLu")) return all;
  List geometry = geometryIn(types.sublist("MueLu"));
  if (all.isParameter("Unknowns Per Node")) geometry.remove("Unknowns Per Node", false);
  return all.setParameters(geometry);
}

Teuchos::RCP<const List> validStratimikosParameters() {
  const auto list = Teuchos::parameterList(*validParameters());
  // A stream cannot be written to XML, as Stratimikos does with this list.
  list->remove("Output Stream");
  Teuchos::setupVerboseObjectSublist(list.get());
  return list;
}

}  // namespace TwoGrid::detail
