#include "commands/Parameters.hpp"

#include "TwoGrid.hpp"
#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::driver {

using detail::text;

namespace {

std::string flagOf(const std::string& parameter) {
  for (const ParameterFlag& row : parameterFlags()) {
    if (row.parameter == parameter) return '`' + row.flag + '`';
  }
  return "";
}

std::string shown(const Teuchos::ParameterEntry& entry) {
  std::string value;
  if (entry.isType<int>()) value = text(Teuchos::getValue<int>(entry));
  if (entry.isType<double>()) value = detail::exactText(Teuchos::getValue<double>(entry));
  if (entry.isType<bool>()) value = Teuchos::getValue<bool>(entry) ? "true" : "false";
  if (entry.isType<std::string>()) value = Teuchos::getValue<std::string>(entry);
  return value.empty() ? "none" : '`' + value + '`';
}

}  // namespace

const std::vector<ParameterFlag>& parameterFlags() {
  static const std::vector<ParameterFlag> flags{
      {"--tol", "Convergence Tolerance"},
      {"--max-iterations", "Maximum Iterations"},
      {"--time-limit", "Time Limit"},
      {"--unknowns-per-node", "Unknowns Per Node"},
      {"--memory-limit", "Memory Limit"},
      {"--block-size", "Block Size"},
      {"--reuse", "Reuse"},
      {"--transpose", "Transpose"},
      {"--restart", "Num Blocks"},
      {"--cycles", "Num Cycles"},
      {"--vectors", "Num Recycled Blocks"},
      {"--eigen-basis", "Eigen Basis Size"},
      {"--converged-vectors", "Num Converged Vectors"},
      {"--eigensolver", "Eigensolver"},
      {"--improve-cycles", "Improvement Cycles"},
      {"--improve-vectors", "Improvement Targets"},
      {"--improve-tol", "Improvement Tolerance"},
      {"--coarsening", "Coarsening"},
      {"--grid", "Grid"},
      {"--coarse-grid", "Coarse Grid"},
      {"--coarse-level", "Coarse Level"},
      {"--coarse-size", "Coarse Size"},
      {"--preconditioner", "Preconditioner"},
  };
  return flags;
}

void checkParameters(const Teuchos::ParameterList& list) {
  AutomaticSolMgr<>().setParameters(Teuchos::parameterList(list));
}

ParameterValues::ParameterValues(const Teuchos::ParameterList& given) {
  AutomaticSolMgr<> solver;
  solver.setParameters(Teuchos::parameterList(given));
  all_ = *solver.getCurrentParameters();
}

detail::Grid ParameterValues::grid(const std::string& name) const {
  return detail::parseGrid(get<std::string>(name)).value();
}

std::string parameterReference() {
  std::string page =
      "# Parameters\n\n"
      "Every solver takes these in its `Teuchos::ParameterList`. Any other name is refused or "
      "noted. "
      "Numbers\n"
      "may be given as text. Sizes shrink to fit a small system. The driver takes each through\n"
      "`--set 'Name=value'`, `--params FILE` or the flag shown. `twogrid parameters` prints this "
      "page.\n\n"
      "| Name | Flag | Default | Accepts | Meaning |\n|---|---|---|---|---|\n";
  std::string ignored =
      "\nSo that a list written for Belos works, these are accepted and change nothing:\n";
  const std::string mark = "\nAccepts: ";
  const auto valid = AutomaticSolMgr<>().getValidParameters();
  for (auto item = valid->begin(); item != valid->end(); ++item) {
    const std::string& name = valid->name(item);
    const std::string help = valid->entry(item).docString();
    const std::size_t end = help.find(mark);
    if (end == std::string::npos) {
      ignored += text("- `", name, "`\n");
      continue;
    }
    page += text("| `", name, "` | ", flagOf(name), " | ", shown(valid->entry(item)), " | ",
                 help.substr(end + mark.size()), " | ", help.substr(0, end), " |\n");
  }
  return page + ignored;
}

}  // namespace TwoGrid::driver
