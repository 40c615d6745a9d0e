#include "commands/ProgressDisplay.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <string_view>

#include "TwoGrid/core/Text.hpp"

namespace TwoGrid::driver {
namespace {

constexpr const char* eraseLine = "\r\x1b[K";

bool isTerminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminalWidth() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressDisplay::ProgressDisplay(bool speaks) : speaks_(speaks), terminal_(isTerminal()) {}

void ProgressDisplay::show(const std::string& stage) {
  print(stage);
  dueAt_ = 0;
}

void ProgressDisplay::show(const Progress& progress) {
  if (!speaks_ || progress.event == Progress::Event::Start || stopwatch_.seconds() < dueAt_) return;
  dueAt_ = stopwatch_.seconds() + (terminal_ ? 0.1 : 2);
  print(detail::text("right-hand side ", progress.rightHandSide + 1, ", iteration ",
                     progress.iterations, ", residual ", std::scientific, std::setprecision(2),
                     progress.residual));
}

void ProgressDisplay::print(const std::string& line) {
  if (!speaks_) return;
  const std::string timed = detail::text('[', std::fixed, std::setprecision(1), std::setw(6),
                                         stopwatch_.seconds(), " s] ", line);
  // A line that wrapped could not be erased.
  std::cerr << (terminal_ ? eraseLine + timed.substr(0, terminalWidth() - 1) : timed + '\n')
            << std::flush;
  lineShowing_ = terminal_;
}

void ProgressDisplay::clear() {
  if (lineShowing_) std::cerr << eraseLine << std::flush;
  lineShowing_ = false;
}

}  // namespace TwoGrid::driver
