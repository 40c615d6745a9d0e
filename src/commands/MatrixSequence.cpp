#include "commands/MatrixSequence.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "commands/Doubts.hpp"

namespace TwoGrid::driver {

MatrixSequence::MatrixSequence(const Arguments& arguments, detail::Sharing sharing)
    : arguments_(arguments), sharing_(std::move(sharing)), paths_(arguments.all("--matrix")) {
  for (const std::string& path : paths_) {
    if (files_.count(path) > 0) continue;
    std::error_code ignored;
    const bool waits =
        !files_.empty() &&
        detail::onAllRanks(*sharing_.comm, std::filesystem::is_regular_file(path, ignored));
    files_[path] = {waits ? detail::readMatrixOutline(path, sharing_) : read(path), !waits};
  }
}

detail::FileRows MatrixSequence::read(const std::string& path) {
  detail::FileRows file = detail::readMatrixRows(path, sharing_);
  settlePrecision(file, arguments_);
  settleTriangle(file, arguments_, sharing_);
  if (const std::int64_t row = detail::firstEmptyRow(file, sharing_); row >= 0) {
    warnings_.push_back(detail::text(path, ": row ", row + 1, " of ", file.rows,
                                     " is empty, so the matrix is singular"));
  }
  return file;
}

auto MatrixSequence::at(std::size_t step) -> const Matrix& {
  if (step >= paths_.size() || (std::exchange(step_, step) == step && !current_.is_null()))
    return current_;
  const std::string& path = paths_[step];
  File& file = files_.at(path);
  if (file.matrix.is_null()) {
    detail::FileRows rows = file.isRead ? std::move(file.rows) : read(path);
    if (!file.isRead && (rows.rows != file.rows.rows || rows.columns != file.rows.columns ||
                         rows.complex != file.rows.complex))
      detail::refuse(path, ": it has changed since the run began");
    file.matrix = distribution_->matrix(std::move(rows));
  }
  current_ = file.matrix;
  const auto later = paths_.begin() + static_cast<std::ptrdiff_t>(step) + 1;
  if (std::find(later, paths_.end(), path) == paths_.end()) file.matrix.reset();
  return current_;
}

int MatrixSequence::runAround(std::size_t step, std::size_t steps) const {
  const auto isSame = [&](std::size_t other) {
    const std::size_t last = paths_.size() - 1;
    return paths_.empty() || paths_[std::min(other, last)] == paths_[std::min(step, last)];
  };
  std::size_t first = step;
  std::size_t end = step + 1;
  while (first > 0 && isSame(first - 1)) --first;
  while (end < steps && isSame(end)) ++end;
  return static_cast<int>(end - first);
}

std::vector<std::string> MatrixSequence::takeWarnings() { return std::exchange(warnings_, {}); }

}  // namespace TwoGrid::driver
