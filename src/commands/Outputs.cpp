#include "commands/Outputs.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <functional>
#include <string_view>
#include <utility>

#include "TwoGrid/deflation/file/OutputFile.hpp"
#include "TwoGrid/deflation/file/SpaceFile.hpp"
#include "commands/Flags.hpp"
#include "commands/Report.hpp"
#include "formats/MatrixMarket.hpp"
#include "pictures/Plot.hpp"

namespace TwoGrid::driver {

using detail::RealVectors;
using detail::refuse;

namespace {

namespace fs = std::filesystem;

// A run may go on from the last one's result, and put a better one in its place.
bool continues(std::string_view output, std::string_view input) {
  return (output == "--output" && input == "--guess") ||
         (output == "--save-space" && input == "--load-space");
}

// Devices and pipes lose nothing by being written twice.
bool areOneFile(const fs::path& a, const fs::path& b) {
  std::error_code ignored;
  if (fs::exists(a, ignored))
    return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
  return fs::weakly_canonical(fs::absolute(a), ignored) ==
         fs::weakly_canonical(fs::absolute(b), ignored);
}

void refuseClashes(const Arguments& arguments, std::string_view output, const std::string& path) {
  for (const auto& [flag, other] : arguments.files(FileUse::Written)) {
    if (flag != output && areOneFile(path, other))
      refuse(path, " is named for two outputs, ", output, " and ", flag);
  }
  for (const auto& [flag, given] : arguments.files(FileUse::Read)) {
    if (fs::exists(path) && areOneFile(path, given) && !continues(output, flag))
      refuse(path, ": ", output, " would replace the file that ", flag, " reads");
  }
}

void refuseOtherFormats(const std::string& path, bool isMatrix) {
  constexpr std::array others{".csv",  ".tsv", ".npz", ".mat", ".h5",  ".hdf5", ".json",
                              ".xlsx", ".gz",  ".bz2", ".xz",  ".zst", ".zip"};
  const std::string ending = detail::lowerCase(fs::path(path).extension());
  if (std::count(others.begin(), others.end(), ending) > 0 || (isMatrix && ending == ".npy")) {
    refuse(path, ": ", isMatrix ? "a matrix is" : "vectors are", " not written as ", ending,
           "; name a .mtx file", isMatrix ? "" : " or a .npy file");
  }
}

std::string titleOf(const Arguments& arguments) {
  const auto matrices = arguments.all("--matrix");
  if (matrices.empty())
    return *arguments.get("--problem") + ' ' + arguments.get("--grid").value_or("");
  const std::string first = std::filesystem::path(matrices.front()).filename().string();
  return matrices.size() == 1 ? first : detail::text(first, " and ", matrices.size() - 1, " more");
}

}  // namespace

void checkOutputs(const Arguments& arguments, bool outputIsMatrix, const Teuchos::Comm<int>& comm) {
  for (const Arguments::File& file : arguments.files(FileUse::Written)) {
    if (file.flag == "--output" || file.flag == "--rhs-output")
      refuseOtherFormats(file.path, outputIsMatrix && file.flag == "--output");
    detail::requireWritable(file.path, comm);
    detail::collectively(comm, [&] {
      if (comm.getRank() == 0) refuseClashes(arguments, file.flag, file.path);
    });
  }
}

bool writesToStandardOutput(const Arguments& arguments) {
  struct stat standard {};
  if (fstat(STDOUT_FILENO, &standard) != 0) return false;
  const auto outputs = arguments.files(FileUse::Written);
  return std::any_of(outputs.begin(), outputs.end(), [&](const Arguments::File& named) {
    struct stat file {};
    return stat(named.path.c_str(), &file) == 0 && file.st_dev == standard.st_dev &&
           file.st_ino == standard.st_ino;
  });
}

std::vector<Teuchos::RCP<const RealVectors>> solutionsOf(const Inputs& inputs) {
  std::vector<Teuchos::RCP<const RealVectors>> solutions;
  for (const LinearSystem& system : inputs.systems) {
    if (system.X->getGlobalLength() != inputs.systems.front().X->getGlobalLength()) {
      refuse("--output needs all matrices of a sequence to have the same size");
    }
    solutions.emplace_back(system.X);
  }
  return solutions;
}

std::string writeOutputs(const Arguments& arguments, const Inputs& inputs, Run& run,
                         const std::optional<Picture>& picture, const DeflationSpace<>& space,
                         const Teuchos::Comm<int>& comm) {
  Result& result = run.result;
  // Why there is nothing to write, or empty.
  const bool cutShort = result.reason == Reason::Interrupted || result.reason == Reason::TimeLimit;
  const std::string noSolution =
      cutShort && result.iterations == 0 ? "the run ended before its first iteration" : "";
  const std::string noSpace = space.empty() ? "no eigenvectors were deflated" : "";

  std::string errors;
  using WriteTo = std::function<void(const std::string&)>;
  // Returns whether it wrote.
  const auto write = [&](const char* flag, const std::string& whyEmpty, const WriteTo& writeTo) {
    const auto path = arguments.get(flag);
    if (!path) return false;
    std::error_code ignored;
    const bool holdsSomething = comm.getRank() == 0 && fs::is_regular_file(*path, ignored) &&
                                fs::file_size(*path, ignored) > 0;
    if (!whyEmpty.empty() && !detail::onAllRanks(comm, !holdsSomething)) {
      result.notes.push_back(detail::text(*path, " was left as it was, because ", whyEmpty));
      return false;
    }
    try {
      writeTo(*path);
    } catch (const InputError& error) {
      errors += (errors.empty() ? "" : "\ntwogrid: ") + std::string(error.what());
      return false;
    }
    return true;
  };
  const auto writeText = [&](const char* flag, const std::string& whyEmpty,
                             const std::function<std::string()>& contents) {
    write(flag, whyEmpty,
          [&](const std::string& path) { detail::writeFile(path, contents(), comm); });
  };
  const auto pairs = [&] {
    return space.empty() ? std::vector<RitzPair>() : space.ritzPairs(*inputs.matrices.current());
  };

  write("--output", noSolution, [&](const std::string& path) {
    detail::writeVectors(path, solutionsOf(inputs), inputs.complex);
  });
  const bool saved = write("--save-space", noSpace, [&](const std::string& path) {
    const bool interleaved = result.parameters.get<bool>("Interleaved Complex");
    detail::saveSpace(space, path, *inputs.matrices.current()->getDomainMap(),
                      interleaved ? Arithmetic::InterleavedComplex : Arithmetic::Native);
  });
  if (saved && space.empty())
    result.notes.push_back(noSpace + ", so the saved space is empty; ask for some with --vectors");
  writeText("--picture", noSolution, [&] { return picture->of(*inputs.systems.front().X); });
  writeText("--history", noSolution, [&] { return historyTable(run.history); });
  writeText("--ritz-values", noSpace, [&] { return ritzTable(pairs()); });
  writeText("--plot", noSolution, [&] {
    return plot(titleOf(arguments), run.history, pairs(),
                result.parameters.get<double>("Convergence Tolerance"));
  });
  // It comes last, to hold the notes on the others.
  writeText("--report", "",
            [&] { return jsonReport(result, solverChoiceOf(arguments), inputs.partition); });
  return errors;
}

}  // namespace TwoGrid::driver
