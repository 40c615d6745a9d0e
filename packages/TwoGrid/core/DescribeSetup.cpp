#include <algorithm>
#include <iomanip>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid {

using detail::text;

namespace {

using Row = std::vector<std::string>;

// `sides` has an l or an r for each column, to align it left or right.
std::string table(const std::vector<Row>& rows, const std::string& sides) {
  std::vector<std::size_t> widths(sides.size());
  for (const Row& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], row[j].size());
  }
  std::string lines;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - row[j].size(), ' ');
      line += "  " + (sides[j] == 'l' ? row[j] + padding : padding + row[j]);
    }
    lines += line + '\n';
  }
  return lines;
}

std::string decimal(double value, int digits) {
  return text(std::fixed, std::setprecision(digits), value);
}

std::string megabytes(double bytes) { return decimal(bytes / 1e6, 1); }
std::string orDash(const std::string& word) { return word.empty() ? "-" : word; }

// A line for the node and its options, and then its parts further in.
std::string treeLines(const std::string& role, const Teuchos::ParameterList& node, int depth) {
  std::string line = text(std::string(2 * static_cast<std::size_t>(depth), ' '), role, ": ");
  std::string parts;
  for (auto item = node.begin(); item != node.end(); ++item) {
    const std::string& name = node.name(item);
    const Teuchos::ParameterEntry& value = node.entry(item);
    if (name == "Type") {
      line += text(value.getAny());
    } else if (value.isList()) {
      if (node.sublist(name).isParameter("Type"))
        parts += treeLines(detail::lowerCase(name), node.sublist(name), depth + 1);
    } else if (!value.isType<bool>()) {
      line += text(", ", detail::lowerCase(name), ' ', value.getAny());
    } else if (Teuchos::getValue<bool>(value)) {
      line += ", " + detail::lowerCase(name);
    }
  }
  return line + '\n' + parts;
}

std::string levelTable(const std::vector<LevelSummary>& levels) {
  if (levels.empty()) return "Levels: none built\n";
  std::vector<Row> rows{
      {"level", "unknowns", "entries", "smoother", "direct solver", "precision", "work", "MB"}};
  for (const LevelSummary& level : levels) {
    rows.push_back({text(rows.size() - 1), text(level.unknowns), text(level.entries),
                    orDash(level.smoother), orDash(level.directSolver), level.precision,
                    level.work > 0 ? decimal(level.work, 2) : "-", megabytes(level.bytes)});
  }
  return "Levels:\n" + table(rows, "rrrlllrr");
}

std::string phaseTable(std::vector<PhaseTime> phases, double total) {
  std::stable_sort(phases.begin(), phases.end(),
                   [](const PhaseTime& a, const PhaseTime& b) { return a.seconds > b.seconds; });
  std::vector<Row> rows;
  rows.reserve(phases.size());
  for (const auto& [name, seconds] : phases) {
    rows.push_back({name, decimal(seconds, 3) + " s",
                    decimal(total > 0 ? 100 * seconds / total : 0, 0) + '%'});
  }
  return text("Set-up: ", decimal(total, 3), " s\n", table(rows, "lrr"));
}

}  // namespace

std::string describeSetup(const Result& result) {
  const MemoryHeld& memory = result.memory;
  return text(
      result.recipe.numParams() > 0 ? treeLines("Preconditioner", result.recipe, 0) : "",
      levelTable(result.levels),
      "Memory held: ", megabytes(memory.matrix + memory.preconditioner + memory.deflationSpace),
      " MB (matrix copy ", megabytes(memory.matrix), ", preconditioner ",
      megabytes(memory.preconditioner), ", deflation space ", megabytes(memory.deflationSpace),
      ")\n", phaseTable(result.setupPhases, result.setupSeconds));
}

}  // namespace TwoGrid
