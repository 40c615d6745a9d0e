#include "TwoGrid/parameters/Parameters.hpp"

#include <algorithm>

#include "TwoGrid/core/Error.hpp"
#include "TwoGrid/parameters/Bindings.hpp"

namespace TwoGrid::detail {
namespace {

std::vector<std::string> parameterNames() {
  std::vector<std::string> names;
  for (const Parameter& parameter : parameterTable()) names.push_back(parameter.name);
  return names;
}

const Parameter& parameterNamed(const std::string& name) {
  for (const Parameter& parameter : parameterTable()) {
    if (parameter.name == name) return parameter;
  }
  refuse("there is no parameter \"", name, "\"; the nearest is \"", nearest(name, parameterNames()),
         '"');
}

}  // namespace

Settings withParameters(Settings settings, const Teuchos::ParameterList& list) {
  for (auto item = list.begin(); item != list.end(); ++item) {
    // Reading marks it as used, for those who look for unused parameters.
    const Teuchos::ParameterEntry& value = list.entry(item);
    value.getAny();
    if (ignoredParameters().isParameter(list.name(item))) continue;
    const Parameter& parameter = parameterNamed(list.name(item));
    if (parameter.binding.read(value, settings)) continue;
    const auto shown = toText(value);
    refuse('"', parameter.name, "\" must be ", parameter.binding.accepts, ", not ",
           shown ? '"' + *shown + '"' : "a " + value.getAny(false).typeName());
  }
  return settings;
}

std::vector<std::string> removeForeignNames(Teuchos::ParameterList& list) {
  const std::vector<std::string> ours = parameterNames();
  std::vector<std::string> foreign;
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    if (!ignoredParameters().isParameter(name) && !seemsMisspelt(name, ours))
      foreign.push_back(name);
  }
  for (const std::string& name : foreign) list.remove(name);
  return foreign;
}

Teuchos::ParameterList toParameterList(const Settings& settings) {
  Teuchos::ParameterList list("TwoGrid");
  for (const Parameter& parameter : parameterTable()) {
    Teuchos::ParameterEntry value = parameter.binding.write(settings);
    value.setDocString(parameter.help + "\nAccepts: " + parameter.binding.accepts);
    list.setEntry(parameter.name, value);
  }
  return list;
}

Teuchos::RCP<const Teuchos::ParameterList> validParameters() {
  const auto list = Teuchos::parameterList(toParameterList({}));
  list->setParameters(ignoredParameters());
  // Their contents are for other packages to judge.
  for (auto item = list->begin(); item != list->end(); ++item) {
    if (list->entry(item).isList()) list->sublist(list->name(item)).disableRecursiveValidation();
  }
  return list;
}

bool agreeOn(Invalidates what, const Settings& a, const Settings& b) {
  return std::all_of(parameterTable().begin(), parameterTable().end(), [&](const Parameter& p) {
    if (p.invalidates < what) return true;
    return Teuchos::haveSameValues(Teuchos::ParameterList().setEntry(p.name, p.binding.write(a)),
                                   Teuchos::ParameterList().setEntry(p.name, p.binding.write(b)));
  });
}

}  // namespace TwoGrid::detail
