#pragma once

#include <ostream>

#include "TwoGrid/core/Result.hpp"
#include "TwoGrid/parameters/Settings.hpp"

namespace TwoGrid::detail {

// Prints what "Verbosity" and "View" ask for, on rank 0.
class Printer {
 public:
  Printer(const Settings& settings, Method method, int rank);

  bool printsProgress() const;
  void print(const Progress& progress) const;
  void print(const std::string& stage) const;
  void print(const Result& result) const;

  // Only the notes, and what "View" asks for.
  void printSetup(const Result& result) const;

 private:
  void printNotes(const Result& result) const;

  std::ostream& out_;
  const char* name_;
  int verbosity_;
  int frequency_;
  bool view_;
};

}  // namespace TwoGrid::detail
