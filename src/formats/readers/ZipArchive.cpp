#include "formats/readers/ZipArchive.hpp"

#include <zip.h>

#include <utility>

namespace TwoGrid::detail {
namespace {

class ZipMember final : public ByteSource {
 public:
  ZipMember(const std::string& path, std::shared_ptr<zip> archive, const std::string& member)
      : ByteSource(path + ": " + member),
        archive_(std::move(archive)),
        file_(zip_fopen(archive_.get(), member.c_str(), 0), zip_fclose) {
    if (!file_) fail("cannot read it from the zip archive: ", zip_strerror(archive_.get()));
  }

  std::size_t read(char* to, std::size_t count) override {
    stopIfAsked();
    const zip_int64_t got = zip_fread(file_.get(), to, count);
    if (got < 0) fail("its zip data is damaged or cut short");
    return static_cast<std::size_t>(got);
  }

 private:
  std::shared_ptr<zip> archive_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
};

}  // namespace

ZipArchive::ZipArchive(InputFile& input) : path_(input.name()) {
  // An archive is read from its end, so one that comes through gzip or a pipe is held in memory.
  const auto held = std::make_shared<std::string>(input.size() ? "" : input.take(SIZE_MAX));
  zip_source_t* source = input.size()
                             ? zip_source_file_create(path_.c_str(), 0, 0, nullptr)
                             : zip_source_buffer_create(held->data(), held->size(), 0, nullptr);
  zip* const opened = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) {
    zip_source_free(source);
    input.fail("it is a zip archive, as .npz files are, but is damaged or cut short");
  }
  archive_.reset(opened, [held](zip* archive) { zip_discard(archive); });
  for (zip_int64_t k = 0; k < zip_get_num_entries(opened, 0); ++k) {
    if (const char* name = zip_get_name(opened, k, 0)) names_.insert(name);
  }
}

std::unique_ptr<ByteSource> ZipArchive::open(const std::string& name) const {
  return std::make_unique<ZipMember>(path_, archive_, name);
}

}  // namespace TwoGrid::detail
