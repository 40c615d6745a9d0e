#include "TwoGrid/io/text/ParameterFile.hpp"

#include <Teuchos_StringInputSource.hpp>
#include <Teuchos_XMLObject.hpp>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "TwoGrid/io/text/TextFile.hpp"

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

// Builds the list, and tracks the current line for error messages.
class Reader {
 public:
  Reader(const std::string& path, const ParameterCheck& check)
      : path_(path), contents_(contentsOf(path)), check_(check) {}

  Teuchos::ParameterList read() {
    Teuchos::ParameterList list;
    try {
      if (trimmed(contents_).substr(0, 1) == "<") {
        requireShallowXml();
        addXml(Teuchos::StringInputSource(contents_).getObject(), list, 0);
      } else {
        addYamlRoot(list);
      }
    } catch (const YAML::Exception& error) {
      refuse(path_, ':', std::max(error.mark.line + 1, 1), ": ", error.msg);
    } catch (const std::exception& error) {
      refuse(path_, line_ > 0 ? text(':', line_) : "", ": ", causeOf(error));
    }
    return list;
  }

 private:
  // Teuchos frees its XML tree by recursion, so deep nesting would overflow the stack.
  void requireShallowXml() {
    int depth = 0;
    for (std::size_t at = 0; at + 1 < contents_.size(); ++at) {
      const char next = contents_[at + 1];
      if (contents_.compare(at, 4, "<!--") == 0) {
        at = std::min(contents_.find("-->", at), contents_.size());
      } else if (contents_[at] == '<' && next != '?' && next != '!') {
        depth = std::max(depth + (next == '/' ? -1 : 1), 0);
      } else if (contents_[at] == '/' && next == '>') {
        depth = std::max(depth - 1, 0);
      }
      if (depth <= deepestNesting + 2) continue;
      moveTo(at);
      refuse("lists are nested more than ", deepestNesting, " deep");
    }
  }

  void moveTo(std::size_t position) {
    line_ = std::max(line_, 1) + static_cast<int>(std::count(contents_.data() + position_,
                                                             contents_.data() + position, '\n'));
    position_ = position;
  }

  // Teuchos's tree has no line numbers, but its elements come in the order of the text.
  void moveToNextTag() {
    for (std::size_t at = searched_; (at = contents_.find('<', at)) != std::string::npos; ++at) {
      if (contents_.compare(at, 4, "<!--") == 0) {
        at = std::min(contents_.find("-->", at), contents_.size());
      } else if (contents_[at + 1] != '/' && contents_[at + 1] != '?' && contents_[at + 1] != '!') {
        searched_ = at + 1;
        return moveTo(at);
      }
    }
  }

  static void requireNew(const Teuchos::ParameterList& list, const std::string& name, int depth) {
    if (list.isParameter(name)) refuse('"', name, "\" is given twice");
    if (depth > deepestNesting) refuse("lists are nested more than ", deepestNesting, " deep");
  }

  void checkNewest(const Teuchos::ParameterList& list, const std::string& name, int depth) const {
    if (depth == 0 && check_) check_(Teuchos::ParameterList().setEntry(name, list.getEntry(name)));
  }

  void addXml(const Teuchos::XMLObject& element, Teuchos::ParameterList& list, int depth) {
    if (depth == 0) moveToNextTag();
    if (element.isEmpty()) refuse("it holds no <ParameterList>");
    if (element.getTag() != "ParameterList")
      refuse("expected <ParameterList> or <Parameter>, not <", element.getTag(), '>');
    for (int i = 0; i < element.numChildren(); ++i) {
      const Teuchos::XMLObject& child = element.getChild(i);
      moveToNextTag();
      if (child.getTag() == "Validators") continue;
      if (!child.hasAttribute("name")) refuse("a <", child.getTag(), "> has no name");
      const std::string& name = child.getAttribute("name");
      requireNew(list, name, depth);
      if (child.getTag() != "Parameter") {
        list.sublist(name);
        checkNewest(list, name, depth);
        addXml(child, list.sublist(name), depth + 1);
        continue;
      }
      if (!child.hasAttribute("value")) refuse("the parameter \"", name, "\" has no value");
      setFromText(list, name, trimmed(child.getAttribute("value")),
                  depth == 0 ? "string" : child.getWithDefault<std::string>("type", ""));
      checkNewest(list, name, depth);
    }
  }

  void addYaml(const YAML::Node& map, Teuchos::ParameterList& list, int depth) {
    for (const auto& item : map) {
      line_ = item.first.Mark().line + 1;
      // Aliases can make a short file describe an enormous list.
      const std::size_t size = item.first.Scalar().size() + item.second.Scalar().size() + 64;
      if ((expanded_ += size) > 4 * longestFile) refuse("it holds too many parameters");
      const std::string name = item.first.Scalar();
      requireNew(list, name, depth);
      if (item.second.IsMap()) {
        list.sublist(name);
        checkNewest(list, name, depth);
        addYaml(item.second, list.sublist(name), depth + 1);
        continue;
      }
      if (!item.second.IsScalar()) refuse('"', name, "\" needs a single value");
      const bool quoted = item.second.Tag() == "!";
      setFromText(list, name, item.second.Scalar(), depth == 0 || quoted ? "string" : "");
      checkNewest(list, name, depth);
    }
  }

  void addYamlRoot(Teuchos::ParameterList& list) {
    const YAML::Node root = YAML::Load(contents_);
    if (!root.IsMap())
      refuse("it holds no parameters; expected lines such as \"Convergence Tolerance: 1e-10\"");
    // Teuchos writes the list's own name as a single key at the top.
    const std::string first = root.size() == 1 ? root.begin()->first.Scalar() : "";
    const bool named = root.size() == 1 && root.begin()->second.IsMap() && first != "MueLu" &&
                       first != "Ifpack2" && first != "User Status Tests";
    addYaml(named ? root.begin()->second : root, list, 0);
  }

  const std::string& path_;
  std::string contents_;
  const ParameterCheck& check_;
  int line_ = 0;
  std::size_t position_ = 0;
  std::size_t searched_ = 0;
  std::size_t expanded_ = 0;
};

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

Teuchos::ParameterList parseParameterFile(const std::string& path, const ParameterCheck& check) {
  return Reader(path, check).read();
}

Teuchos::ParameterList readParameterFile(const std::string& path, const Teuchos::Comm<int>& comm,
                                         const ParameterCheck& check) {
  Teuchos::ParameterList list;
  collectively(comm, [&] { list = parseParameterFile(path, check); });
  return list;
}

}  // namespace TwoGrid::detail
