#include <Tpetra_Core.hpp>
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <iostream>
#include <optional>

#include "BlasThreads.hpp"
#include "TwoGrid/core/Error.hpp"
#include "commands/Commands.hpp"
#include "commands/Flags.hpp"
#include "commands/Parameters.hpp"

namespace TwoGrid::driver {
namespace {

// The answer to a question that needs no solver.
std::optional<std::string> information(const std::vector<std::string>& words) {
  const auto has = [&](const char* word) {
    return std::count(words.begin(), words.end(), word) > 0;
  };
  if (has("--help") || has("-h") || words.front() == "help") return helpText();
  if (words.front() == "--version") {
    return "twogrid " TWOGRID_VERSION " (Trilinos " TRILINOS_VERSION_STRING ")\n";
  }
  if (words.front() != "parameters") return std::nullopt;
  if (words.size() > 1) detail::refuse("parameters takes no flags");
  return parameterReference();
}

ExitStatus dispatch(const std::vector<std::string>& words, const detail::Communicator& comm) {
  if (words.empty()) detail::refuse("a command is needed\n\n", helpText());
  if (const auto answer = information(words)) {
    if (comm->getRank() == 0) std::cout << *answer;
    return Success;
  }
  const std::vector<std::string> rest(words.begin() + 1, words.end());
  if (words.front() == "solve") return solveCommand(rest, comm);
  if (words.front() == "gallery") return galleryCommand(rest, comm);
  detail::refuse("the command must be solve, gallery or parameters, not \"", words.front(), '"');
}

ExitStatus run(const std::vector<std::string>& words, const detail::Communicator& comm) {
  try {
    return dispatch(words, comm);
  } catch (const InputError& error) {
    if (comm->getRank() == 0) std::cerr << "twogrid: " << error.what() << '\n';
  } catch (const std::exception& error) {
    std::cerr << "twogrid: " << detail::plainMessageOf(error) << '\n';
    // Other ranks may be waiting for this one.
    if (comm->getSize() > 1) MPI_Abort(MPI_COMM_WORLD, BadInput);
  }
  return BadInput;
}

}  // namespace
}  // namespace TwoGrid::driver

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  // Kokkos would answer --help itself; it takes its settings from the environment instead.
  int programOnly = 1;
  // It prints advice on threads as it starts, which would spoil a file sent to standard output.
  const int output = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  const Tpetra::ScopeGuard scope(&programOnly, &argv);
  std::fflush(stdout);
  dup2(output, STDOUT_FILENO);
  close(output);
  TwoGrid::driver::useOneBlasThread();
  return TwoGrid::driver::run(words, Tpetra::getDefaultComm());
}
