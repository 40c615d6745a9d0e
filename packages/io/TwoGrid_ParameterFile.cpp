#include "TwoGrid_ParameterFile.hpp"

#include <Teuchos_StringInputSource.hpp>
#include <Teuchos_XMLObject.hpp>
#include <yaml-cpp/yaml.h>

#include "TwoGrid_TextFile.hpp"

// Values are kept as the text that was written, so that 2.5 reaches the check for a whole number
// as 2.5 whatever type the file declares.
namespace TwoGrid::detail {
namespace {

constexpr std::size_t longestFile = std::size_t{1} << 20U;
constexpr int deepestNesting = 16;

std::string contentsOf(const std::string& path) {
  TextFile file(path);
  std::string contents;
  for (std::string line; file.next(line);) {
    contents += line + '\n';
    if (contents.size() > longestFile)
      file.fail("a parameter file may hold ", longestFile, " bytes");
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
      list.set(name, trimmed(child.getAttribute("value")));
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
      list.set(name, item.second.Scalar());
    } else {
      refuse("line ", item.first.Mark().line + 1, ": \"", name, "\" needs a single value");
    }
  }
}

Teuchos::ParameterList parseYaml(const std::string& contents) {
  const YAML::Node root = YAML::Load(contents);
  Teuchos::ParameterList list;
  if (root.IsNull()) return list;
  if (!root.IsMap()) refuse("expected lines such as \"Convergence Tolerance: 1e-10\"");
  // Teuchos writes the list's own name as a single key at the top.
  const bool named = root.size() == 1 && root.begin()->second.IsMap();
  std::size_t budget = longestFile / 16;
  addYaml(named ? root.begin()->second : root, list, 0, budget);
  return list;
}

// Teuchos puts the source position of its throw before the cause.
std::string causeOf(const std::exception& error) {
  const std::string message = trimmed(error.what());
  const std::size_t lastParagraph = message.rfind("\n\n");
  return lastParagraph == std::string::npos ? message : message.substr(lastParagraph + 2);
}

}  // namespace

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
