#pragma once

#include <string>

#include "TwoGrid/core/Stopwatch.hpp"
#include "TwoGrid_Result.hpp"

namespace TwoGrid::driver {

// Progress on standard error: one line that rewrites itself on a terminal, and plain lines in a
// log.
class ProgressDisplay {
 public:
  explicit ProgressDisplay(bool speaks);
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  void show(const std::string& stage);
  void show(const Progress& progress);

  // Before anything else is printed.
  void clear();

 private:
  void print(const std::string& line);

  bool speaks_;
  bool terminal_;
  bool lineShowing_ = false;
  double dueAt_ = 0;
  detail::Stopwatch stopwatch_;
};

}  // namespace TwoGrid::driver
