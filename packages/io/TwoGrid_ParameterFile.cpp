#include "TwoGrid_ParameterFile.hpp"

#include <Teuchos_StringInputSource.hpp>
#include <Teuchos_XMLObject.hpp>
#include <yaml-cpp/yaml.h>

#include <cmath>
#include <limits>

#include "TwoGrid_TextFile.hpp"

// TwoGrid's own values are kept as the text that was written, so that 2.5 reaches the check for a
// whole number as 2.5 whatever type the file declares. Sublists are for other packages, which need
// typed values.
namespace TwoGrid::detail {
namespace {

constexpr std::size_t longestFile = std::size_t{1} << 20U;
constexpr int deepestNesting = 16;

std::string contentsOf(const std::string& path) {
  TextFile file(path);
  std::string contents;
  for (std::string line; file.next(line);) {
    contents += line + '\n';
    if (contents.size() > longestFile) {
      file.fail("a parameter file may hold ", longestFile, " bytes");
    }
  }
  return contents;
}

void requireNew(const Teuchos::ParameterList& list, const std::string& name, int depth) {
  if (list.isParameter(name)) refuse('"', name, "\" is given twice");
  if (depth > deepestNesting) refuse("lists are nested more than ", deepestNesting, " deep");
}

void addXml(const Teuchos::XMLObject& element, Teuchos::ParameterList& list, int depth) {
  if (element.getTag() != "ParameterList") {
    refuse("expected <ParameterList> or <Parameter>, not <", element.getTag(), '>');
  }
  for (int i = 0; i < element.numChildren(); ++i) {
    const Teuchos::XMLObject& child = element.getChild(i);
    if (child.getTag() == "Validators") continue;
    if (!child.hasAttribute("name")) refuse("a <", child.getTag(), "> has no name");
    const std::string& name = child.getAttribute("name");
    requireNew(list, name, depth);
    if (child.getTag() != "Parameter") {
      addXml(child, list.sublist(name), depth + 1);
    } else if (child.hasAttribute("value")) {
      setFromText(list, name, trimmed(child.getAttribute("value")),
                  depth == 0 ? "string" : child.getWithDefault<std::string>("type", ""));
    } else {
      refuse("the parameter \"", name, "\" has no value");
    }
  }
}

void addYaml(const YAML::Node& map, Teuchos::ParameterList& list, int depth, std::size_t& budget) {
  for (const auto& item : map) {
    // Aliases can make a short file describe an enormous list.
    if (budget-- == 0) refuse("it holds too many parameters");
    const std::string name = item.first.Scalar();
    requireNew(list, name, depth);
    if (item.second.IsMap()) {
      addYaml(item.second, list.sublist(name), depth + 1, budget);
    } else if (item.second.IsScalar()) {
      const bool quoted = item.second.Tag() == "!";
      setFromText(list, name, item.second.Scalar(), depth == 0 || quoted ? "string" : "");
    } else {
      refuse("line ", item.first.Mark().line + 1, ": \"", name, "\" needs a single value");
    }
  }
}

Teuchos::ParameterList parseYaml(const std::string& contents) {
  const YAML::Node root = YAML::Load(contents);
  Teuchos::ParameterList list;
  if (!root.IsMap()) {
    refuse("it holds no parameters; expected lines such as \"Convergence Tolerance: 1e-10\"");
  }
  // Teuchos writes the list's own name as a single key at the top.
  const bool named = root.size() == 1 && root.begin()->second.IsMap() &&
                     root.begin()->first.Scalar() != "MueLu" &&
                     root.begin()->first.Scalar() != "Ifpack2";
  std::size_t budget = longestFile / 16;
  addYaml(named ? root.begin()->second : root, list, 0, budget);
  return list;
}

}  // namespace

void setFromText(Teuchos::ParameterList& list, const std::string& name, const std::string& value,
                 const std::string& type) {
  const std::optional<double> number = toNumber(value);
  const bool whole = number && value.find_first_not_of("+-0123456789") == std::string::npos &&
                     std::abs(*number) <= std::numeric_limits<int>::max();
  const std::string word = lowerCase(value);
  const bool truth =
      word == "true" || word == "false" || (type == "bool" && (word == "0" || word == "1"));
  const auto reads = [&](const char* as, bool can) {
    if (type == as && !can) {
      refuse('"', name, "\" is declared ", as, ", but its value is \"", value, '"');
    }
    return can && (type == as || type.empty());
  };
  if (reads("int", whole)) {
    list.set(name, static_cast<int>(*number));
  } else if (reads("double", number.has_value())) {
    list.set(name, *number);
  } else if (reads("bool", truth)) {
    list.set(name, word == "true" || word == "1");
  } else {
    list.set(name, value);
  }
}

Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm) {
  Teuchos::ParameterList list;
  collectively(comm, [&] {
    const std::string contents = contentsOf(path);
    try {
      if (trimmed(contents).substr(0, 1) == "<") {
        addXml(Teuchos::StringInputSource(contents).getObject(), list, 0);
      } else {
        list = parseYaml(contents);
      }
    } catch (const std::exception& error) {
      refuse(path, ": ", causeOf(error));
    }
  });
  return list;
}

}  // namespace TwoGrid::detail
