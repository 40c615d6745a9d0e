#include "TwoGrid/frontends/Printer.hpp"

#include <BelosTypes.hpp>

#include <iostream>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

Printer::Printer(const Settings& settings, Method method, int rank)
    : out_(settings.outputStream.is_null() ? std::cout : *settings.outputStream),
      name_(nameOf(method)),
      verbosity_(rank == 0 ? settings.verbosity : 0),
      frequency_(settings.outputFrequency),
      view_(rank == 0 && settings.view) {}

bool Printer::printsProgress() const {
  return (verbosity_ & (Belos::IterationDetails | Belos::StatusTestDetails)) != 0;
}

void Printer::print(const Progress& progress) const {
  if (!printsProgress() || progress.event == Progress::Event::Projection) return;
  const bool estimate = progress.event == Progress::Event::Iteration;
  if (estimate && (frequency_ <= 0 || progress.iterations % frequency_ != 0)) return;
  out_ << text(name_, ": right-hand side ", progress.rightHandSide + 1, ", iteration ",
               progress.iterations, estimate ? ", estimate " : ", residual ", progress.residual)
       << std::endl;
}

void Printer::print(const std::string& stage) const {
  if (printsProgress()) out_ << name_ << ": " << stage << std::endl;
}

void Printer::print(const Result& result) const {
  if ((verbosity_ & (Belos::FinalSummary | Belos::IterationDetails)) != 0 &&
      !result.choice.empty()) {
    out_ << name_ << ": " << result.choice << std::endl;
  }
  printNotes(result);
  if ((verbosity_ & Belos::FinalSummary) != 0) {
    int number = 0;
    for (const Outcome& solve : result.solves) {
      out_ << text(name_, ": right-hand side ", ++number, ": ", toString(solve.reason), " after ",
                   solve.iterations, " iterations and ", solve.products, " products, residual ",
                   solve.residual)
           << std::endl;
    }
  }
  if ((verbosity_ & Belos::TimingDetails) != 0) {
    out_ << text(name_, ": set-up ", result.setupSeconds, " s, solve ", result.solveSeconds, " s")
         << std::endl;
  }
  if (view_) out_ << describeSetup(result) << std::flush;
}

void Printer::printSetup(const Result& result) const {
  printNotes(result);
  if (view_) out_ << describeSetup(result) << std::flush;
}

void Printer::printNotes(const Result& result) const {
  if ((verbosity_ & Belos::Warnings) == 0) return;
  for (const std::string& note : result.notes) out_ << name_ << ": " << note << std::endl;
}

}  // namespace TwoGrid::detail
