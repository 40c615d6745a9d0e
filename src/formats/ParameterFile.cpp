#include "formats/ParameterFile.hpp"

#include <Teuchos_StringInputSource.hpp>
#include <Teuchos_XMLObject.hpp>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "formats/Fields.hpp"
#include "formats/TextFile.hpp"
#include "formats/readers/FormatTable.hpp"

namespace TwoGrid::detail {
namespace {

constexpr std::size_t longestFile = std::size_t{1} << 20U;
constexpr int mostEntries = 5000;
constexpr int deepestNesting = 16;

// Builds the list, and tracks the current line for error messages.
class ListReader {
 public:
  using List = Teuchos::ParameterList;

  explicit ListReader(const std::string& path) : path_(path) {
    TextFile file(openReadable(path));
    std::string plain;
    for (std::string_view line; file.next(line);) {
      contents_.append(withPlainCharacters(line, plain)) += '\n';
      if (contents_.size() > longestFile)
        file.fail("a parameter file may hold ", longestFile, " bytes");
    }
  }

  List read() {
    List list;
    try {
      if (trimmed(contents_).substr(0, 1) != "<") {
        addYamlRoot(list);
        return list;
      }
      // Teuchos frees its XML tree by recursion, so deep nesting would overflow the stack.
      if (std::count(contents_.begin(), contents_.end(), '<') > mostEntries)
        refuse("it holds more than ", mostEntries, " tags");
      const Teuchos::XMLObject root = Teuchos::StringInputSource(contents_).getObject();
      moveToNextTag();
      addXml(root, list, 0);
    } catch (const YAML::Exception& error) {
      refuse(path_, ':', std::max(error.mark.line + 1, 1), ": ", error.msg);
    } catch (const std::exception& error) {
      refuse(path_, line_ > 0 ? text(':', line_) : "", ": ", causeOf(error));
    }
    return list;
  }

 private:
  // Teuchos's tree has no line numbers, but its elements come in the order of the text.
  void moveToNextTag() {
    line_ = std::max(line_, 1);
    for (std::size_t commentEnd = 0; searched_ + 1 < contents_.size();) {
      const std::size_t at = searched_++;
      if (contents_[at] == '\n') ++line_;
      if (contents_[at] != '<' || at < commentEnd) continue;
      if (contents_.compare(at, 4, "<!--") == 0) commentEnd = contents_.find("-->", at);
      if (contents_.find_first_not_of("/?!", at + 1) == at + 1) return;
    }
  }

  // With no value it adds a sublist.
  void add(List& list, int depth, const std::string& name, const std::optional<std::string>& value,
           const std::string& type) {
    if (list.isParameter(name)) refuse('"', name, "\" is given twice");
    if (depth > deepestNesting) refuse("lists are nested more than ", deepestNesting, " deep");
    // YAML's aliases can make a short file describe an enormous list.
    expanded_ += name.size() + list.name().size() + (value ? value->size() : 0);
    if (++entries_ > mostEntries || expanded_ > 4 * longestFile)
      refuse("it holds too many parameters");
    if (value) {
      setFromText(list, name, *value, depth == 0 ? "string" : type);
    } else {
      list.sublist(name);
    }
    list.getEntry(name).setDocString(text(path_, ':', line_));
  }

  void addXml(const Teuchos::XMLObject& element, List& list, int depth) {
    if (element.isEmpty()) refuse("it holds no <ParameterList>");
    if (element.getTag() != "ParameterList")
      refuse("expected <ParameterList> or <Parameter>, not <", element.getTag(), '>');
    for (int i = 0; i < element.numChildren(); ++i) {
      const Teuchos::XMLObject& child = element.getChild(i);
      moveToNextTag();
      if (child.getTag() == "Validators") continue;
      if (!child.hasAttribute("name")) refuse("a <", child.getTag(), "> has no name");
      const std::string& name = child.getAttribute("name");
      const bool isList = child.getTag() != "Parameter";
      if (!isList && !child.hasAttribute("value"))
        refuse("the parameter \"", name, "\" has no value");
      add(list, depth, name,
          isList ? std::nullopt : std::optional(trimmed(child.getAttribute("value"))),
          child.getWithDefault<std::string>("type", ""));
      if (isList) addXml(child, list.sublist(name), depth + 1);
    }
  }

  void addYaml(const YAML::Node& map, List& list, int depth) {
    for (const auto& item : map) {
      line_ = item.first.Mark().line + 1;
      const std::string& name = item.first.Scalar();
      const bool isList = item.second.IsMap();
      if (!isList && !item.second.IsScalar()) refuse('"', name, "\" needs a single value");
      const bool quoted = item.second.Tag() == "!";
      add(list, depth, name, isList ? std::nullopt : std::optional(item.second.Scalar()),
          quoted ? "string" : "");
      if (isList) addYaml(item.second, list.sublist(name), depth + 1);
    }
  }

  void addYamlRoot(List& list) {
    const YAML::Node root = YAML::Load(contents_);
    if (!root.IsMap())
      refuse("it holds no parameters; expected lines such as \"Convergence Tolerance: 1e-10\"");
    // Teuchos writes the list's own name as a single key at the top.
    const std::set<std::string> sublists{"MueLu", "Ifpack2", "User Status Tests",
                                         "Linear Solver Types"};
    const bool named = root.size() == 1 && root.begin()->second.IsMap() &&
                       sublists.count(root.begin()->first.Scalar()) == 0;
    addYaml(named ? root.begin()->second : root, list, 0);
  }

  const std::string& path_;
  std::string contents_;
  int line_ = 0;
  int entries_ = 0;
  std::size_t searched_ = 0;
  std::size_t expanded_ = 0;
};

}  // namespace

void setFromText(Teuchos::ParameterList& list, const std::string& name, const std::string& value,
                 const std::string& type) {
  const std::string word = lowerCase(value);
  std::optional<double> number = toNumber(value);
  const bool whole = number && value.find_first_not_of("+-0123456789") == std::string::npos &&
                     std::abs(*number) <= std::numeric_limits<int>::max();
  // Teuchos writes these for some of Ifpack2's defaults.
  if (type == "double" && (word == "nan" || word == "-nan" || word == "inf"))
    number = std::stod(word);
  const bool yes = word == "true" || (type == "bool" && (word == "1" || word == "yes"));
  const bool no = word == "false" || (type == "bool" && (word == "0" || word == "no"));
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
  } else if (reads("bool", yes || no)) {
    list.set(name, yes);
  } else {
    list.set(name, value);
  }
}

Teuchos::ParameterList parseParameterFile(const std::string& path) {
  return ListReader(path).read();
}

Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm) {
  Teuchos::ParameterList list;
  collectively(comm, [&] { list = parseParameterFile(path); });
  return list;
}

}  // namespace TwoGrid::detail
