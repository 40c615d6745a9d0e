#include "TwoGrid_Parameters.hpp"

#include <algorithm>

#include "TwoGrid_Bindings.hpp"
#include "TwoGrid_Error.hpp"

namespace TwoGrid::detail {
namespace {

const Parameter& parameterNamed(const std::string& name) {
  std::vector<std::string> names;
  for (const Parameter& parameter : parameterTable()) {
    if (parameter.name == name) return parameter;
    names.push_back(parameter.name);
  }
  refuse("there is no parameter \"", name, "\"; the nearest is \"", nearest(name, names), '"');
}

std::string defaultOf(const Parameter& parameter) {
  const Teuchos::ParameterEntry value = parameter.binding.write(Settings{});
  const std::string shown = toText(value).value_or("");
  return shown.empty() ? "none" : '`' + shown + '`';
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

Teuchos::ParameterList toParameterList(const Settings& settings) {
  Teuchos::ParameterList list("TwoGrid");
  for (const Parameter& parameter : parameterTable()) {
    Teuchos::ParameterEntry value = parameter.binding.write(settings);
    value.setDocString(parameter.help);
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

bool shapeTheSame(Shapes what, const Settings& a, const Settings& b) {
  return std::all_of(parameterTable().begin(), parameterTable().end(), [&](const Parameter& p) {
    if (p.shapes == Shapes::Nothing ||
        (what != Shapes::Plan && p.shapes != what && p.shapes != Shapes::Both))
      return true;
    return Teuchos::haveSameValues(Teuchos::ParameterList().setEntry(p.name, p.binding.write(a)),
                                   Teuchos::ParameterList().setEntry(p.name, p.binding.write(b)));
  });
}

std::string parameterReference() {
  std::string page =
      "# Parameters\n\n"
      "Every solver takes these in its `Teuchos::ParameterList` and refuses any other name. "
      "Numbers\n"
      "may be given as text. Sizes shrink to fit a small system. The driver takes each through\n"
      "`--set 'Name=value'`, `--params FILE` or the flag shown. `twogrid parameters` prints this "
      "page.\n\n"
      "| Name | Flag | Default | Accepts | Meaning |\n|---|---|---|---|---|\n";
  for (const Parameter& p : parameterTable()) {
    page += text("| `", p.name, "` | ", p.flag.empty() ? "" : '`' + p.flag + '`', " | ",
                 defaultOf(p), " | ", p.binding.accepts, " | ", p.help, " |\n");
  }
  page += "\nSo that a list written for Belos works, these are accepted and change nothing:\n";
  const Teuchos::ParameterList& ignored = ignoredParameters();
  for (auto item = ignored.begin(); item != ignored.end(); ++item)
    page += text("- `", ignored.name(item), "`\n");
  return page;
}

}  // namespace TwoGrid::detail
