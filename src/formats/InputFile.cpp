#include "formats/InputFile.hpp"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>

namespace TwoGrid::detail {
namespace {

constexpr std::size_t pieceOfFile = std::size_t{1} << 16U;

std::function<bool()> stopRequest;

}  // namespace

void stopReadingWhen(std::function<bool()> request) { stopRequest = std::move(request); }

void ByteSource::stopIfAsked() const {
  if (stopRequest && stopRequest()) fail("reading it was stopped");
}

std::int64_t ByteSource::skip(std::int64_t count) {
  std::int64_t skipped = 0;
  while (skipped < count) {
    const std::string piece = take(std::min<std::uint64_t>(count - skipped, pieceOfFile));
    if (piece.empty()) break;
    skipped += static_cast<std::int64_t>(piece.size());
  }
  return skipped;
}

// It grows as bytes arrive, since `count` may come from a wrong header.
std::string ByteSource::take(std::size_t count) {
  std::string bytes;
  for (std::size_t had = 0; had < count && had == bytes.size(); had += pieceOfFile) {
    bytes.resize(std::min(count, had + pieceOfFile));
    bytes.resize(had + read(&bytes[had], bytes.size() - had));
  }
  return bytes;
}

InputFile::InputFile(const std::string& path)
    : ByteSource(path), file_(gzopen(path.c_str(), "rb"), gzclose) {
  if (!file_) fail("cannot open it: ", std::strerror(errno));
  start_.resize(pieceOfFile);
  start_.resize(readOn(start_.data(), start_.size()));
  std::error_code notOnDisk;
  const std::uintmax_t bytes = std::filesystem::file_size(path, notOnDisk);
  onDisk_ = !notOnDisk;
  if (onDisk_ && gzdirect(file_.get()) != 0 && bytes >= start_.size())
    size_ = static_cast<std::int64_t>(bytes);
}

std::size_t InputFile::readOn(char* to, std::size_t count) {
  std::size_t done = 0;
  while (done < count) {
    stopIfAsked();
    const auto wanted = static_cast<unsigned>(std::min<std::size_t>(count - done, 1U << 30U));
    const int got = gzread(file_.get(), to + done, wanted);
    if (got > 0) {
      done += static_cast<std::size_t>(got);
      continue;
    }
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_OK) break;
    fail("cannot read it: ",
         status == Z_ERRNO ? std::strerror(errno) : "its gzip data is damaged or cut short");
  }
  return done;
}

std::size_t InputFile::read(char* to, std::size_t count) {
  const auto at = static_cast<std::size_t>(position_);
  std::size_t done = at < start_.size() ? start_.copy(to, count, at) : 0;
  done += readOn(to + done, count - done);
  position_ += static_cast<std::int64_t>(done);
  return done;
}

std::int64_t InputFile::skip(std::int64_t count) {
  if (!size_) return ByteSource::skip(count);
  count = std::max<std::int64_t>(std::min(count, *size_ - position_), 0);
  position_ += count;
  if (position_ > static_cast<std::int64_t>(start_.size()) &&
      gzseek(file_.get(), position_, SEEK_SET) < 0)
    fail("cannot read it: ", std::strerror(errno));
  return count;
}

std::unique_ptr<InputFile> InputFile::reopenedAt(std::int64_t offset) const {
  if (!onDisk_)
    fail("it must be read in several places, which a pipe cannot be; save it to a file");
  auto file = std::make_unique<InputFile>(name());
  file->skip(offset);
  return file;
}

}  // namespace TwoGrid::detail
