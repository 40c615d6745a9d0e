#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "TwoGrid/core/Error.hpp"

struct gzFile_s;

// The bytes of a user's file, read from first to last.
namespace TwoGrid::detail {

class ByteSource {
 public:
  explicit ByteSource(std::string name) : name_(std::move(name)) {}
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  // These three give fewer bytes than asked only at the end.
  virtual std::size_t read(char* to, std::size_t count) = 0;
  virtual std::int64_t skip(std::int64_t count);
  std::string take(std::size_t count);

  const std::string& name() const { return name_; }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    refuse(name_, ": ", parts...);
  }

 protected:
  void stopIfAsked() const;

 private:
  std::string name_;
};

// From now on, reading any source fails once this is true. An empty function never stops it.
void stopReadingWhen(std::function<bool()> request);

// A file or a pipe, unpacked on the way if gzip compressed it.
class InputFile final : public ByteSource {
 public:
  explicit InputFile(const std::string& path);

  std::size_t read(char* to, std::size_t count) override;
  std::int64_t skip(std::int64_t count) override;

  // The first 64 KiB, by which a format is told. Looking at them consumes nothing.
  std::string_view start() const { return start_; }

  // Known only for an uncompressed file on disk, where skipping is free.
  std::optional<std::int64_t> size() const { return size_; }

  // Another reader of the same file, from `offset` or from the end if that comes first.
  std::unique_ptr<InputFile> reopenedAt(std::int64_t offset) const;

 private:
  std::size_t readOn(char* to, std::size_t count);

  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::string start_;
  std::int64_t position_ = 0;
  bool onDisk_ = false;
  std::optional<std::int64_t> size_;
};

inline bool beginsWith(std::string_view bytes, std::string_view mark) {
  return bytes.substr(0, mark.size()) == mark;
}

}  // namespace TwoGrid::detail
