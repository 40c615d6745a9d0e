#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "commands/Arguments.hpp"
#include "partition/Distribution.hpp"

namespace TwoGrid::driver {

// The matrices of a run, one for each step. A file is read when its first step comes, and its
// matrix is held until its last. Every call that may read is collective.
class MatrixSequence {
 public:
  using Matrix = Teuchos::RCP<const detail::RealMatrix>;

  // Reads the first of the --matrix files, and the sizes of the others. A pipe can be read only
  // once, so it is read now too.
  MatrixSequence(const Arguments& arguments, detail::Sharing sharing);

  // For a run that has no such files.
  void use(const Matrix& matrix) { current_ = matrix; }

  const std::vector<std::string>& paths() const { return paths_; }
  // The file's sizes and its doubts, without its entries.
  const detail::FileRows& outlineOf(const std::string& path) const { return files_.at(path).rows; }
  // Until distribute() is called.
  detail::FileRows& firstFile() { return files_.at(paths_.front()).rows; }
  void distribute(const Distribution& distribution) { distribution_ = distribution; }

  // Steps come in order. Those past the last file have its matrix.
  const Matrix& at(std::size_t step);
  const Matrix& current() const { return current_; }

  // How many of these steps, in a row, have this one's matrix.
  int runAround(std::size_t step, std::size_t steps) const;

  // On the files that have been read since the last call.
  std::vector<std::string> takeWarnings();

 private:
  struct File {
    detail::FileRows rows;
    bool isRead = false;
    Matrix matrix{};
  };

  detail::FileRows read(const std::string& path);

  Arguments arguments_;
  detail::Sharing sharing_;
  std::vector<std::string> paths_, warnings_;
  std::map<std::string, File> files_;
  std::optional<Distribution> distribution_;
  Matrix current_;
  std::size_t step_ = 0;
};

}  // namespace TwoGrid::driver
