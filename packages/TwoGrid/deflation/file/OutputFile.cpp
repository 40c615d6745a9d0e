#include "TwoGrid/deflation/file/OutputFile.hpp"

#include <Teuchos_CommHelpers.hpp>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "TwoGrid/core/Error.hpp"

namespace TwoGrid::detail {

namespace fs = std::filesystem;

namespace {

// Renaming over such a path would replace the device, or cut off whoever holds it open.
bool isStream(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(fs::status(path, ignored)) || path == "/dev/stdout" || path == "/dev/stderr";
}

}  // namespace

OutputFile::OutputFile(std::string path, const Teuchos::Comm<int>& comm)
    : path_(std::move(path)), comm_(comm) {
  collectively(comm_, [&] {
    if (comm_.getRank() == 0) open();
  });
}

void OutputFile::open() {
  std::error_code ignored;
  if (fs::is_directory(path_, ignored)) fail(EISDIR);
  if (isStream(path_)) {
    file_.reset(std::fopen(path_.c_str(), "ab"));
  } else {
    const bool exists = fs::exists(path_, ignored);
    if (exists && access(path_.c_str(), W_OK) != 0) fail(errno);
    destination_ = exists ? fs::canonical(path_).string() : path_;
    temporary_ = text(destination_, '.', getpid(), ".part");
    file_.reset(std::fopen(temporary_.c_str(), "wb"));
    if (file_ && exists) fs::permissions(temporary_, fs::status(path_).permissions(), ignored);
  }
  if (!file_) fail(errno);
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (!temporary_.empty()) fs::remove(temporary_, ignored);
}

void OutputFile::write(std::string_view bytes) {
  if (!file_ || error_ != 0) return;
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) error_ = errno;
}

void OutputFile::writeInTurn(const std::string& part) {
  // A message shorter than this is a rank's last.
  constexpr std::size_t fullMessage = 1U << 20U;
  std::string message;
  int length = 0;
  if (comm_.getRank() > 0) {
    for (std::size_t sent = 0; sent <= part.size(); sent += fullMessage) {
      length = static_cast<int>(std::min(fullMessage, part.size() - sent));
      Teuchos::ssend<int, int>(comm_, 1, &length, 0);
      Teuchos::send<int, char>(comm_, length, part.data() + sent, 0);
    }
    return;
  }
  write(part);
  for (int rank = 1; rank < comm_.getSize(); ++rank) {
    do {
      Teuchos::receive<int, int>(comm_, rank, 1, &length);
      message.resize(length);
      Teuchos::receive<int, char>(comm_, rank, length, message.data());
      write(message);
    } while (message.size() == fullMessage);
  }
}

void OutputFile::commit() {
  collectively(comm_, [&] {
    if (!file_) return;
    if (error_ != 0) fail(error_);
    if (std::fflush(file_.get()) != 0) fail(errno);
    if (!temporary_.empty() && fsync(fileno(file_.get())) != 0) fail(errno);
    if (std::fclose(file_.release()) != 0) fail(errno);
    if (!temporary_.empty() && std::rename(temporary_.c_str(), destination_.c_str()) != 0) {
      fail(errno);
    }
  });
}

void OutputFile::fail(int error) const {
  refuse(path_, ": cannot write it: ", std::strerror(error));
}

void requireWritable(const std::string& path, const Teuchos::Comm<int>& comm) {
  // Opening a pipe only to close it would end its reader's input.
  if (onAllRanks(comm, comm.getRank() > 0 || isStream(path))) return;
  const OutputFile trial(path, comm);
}

void writeFile(const std::string& path, std::string_view contents, const Teuchos::Comm<int>& comm) {
  OutputFile file(path, comm);
  file.write(contents);
  file.commit();
}

}  // namespace TwoGrid::detail
