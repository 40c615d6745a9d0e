// A Kokkos tool that counts and times a process's kernels, copies and allocations. To use it:
//
//   KOKKOS_TOOLS_LIBS=libtwogrid-profile.so TWOGRID_PROFILE=folder twogrid solve ...
//
// Kokkos 3 calls the first variable KOKKOS_PROFILE_LIBRARY. Each process writes
// <folder>/<pid>.json. Kokkos waits for every kernel while a tool is loaded, so the times exceed
// those of a plain run.

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <map>
#include <string>
#include <tuple>
#include <vector>

namespace {

struct Totals {
  std::int64_t count = 0;
  std::uint64_t bytes = 0;
  double seconds = 0;
  double hostSeconds = 0;  // since the event before
};

class Profile {
 public:
  void begin(const std::string& kind, const std::string& name, std::uint64_t bytes = 0) {
    Totals& totals = totals_[{regions_.back(), kind, name}];
    ++totals.count;
    totals.bytes += bytes;
    (open_.empty() ? totals.hostSeconds : open_.back()->seconds) += lap();
    open_.push_back(&totals);
  }

  void end() {
    open_.back()->seconds += lap();
    open_.pop_back();
  }

  void note(const std::string& kind, const std::string& name, std::uint64_t bytes = 0) {
    begin(kind, name, bytes);
    end();
  }

  // Only TwoGrid's own regions divide the totals.
  void enter(const std::string& region) {
    const std::string mark = "TwoGrid ";
    const auto found = region.rfind(mark);
    if (found == std::string::npos) return regions_.push_back(regions_.back());
    note("region", "before " + region.substr(found + mark.size()));
    regions_.push_back(region.substr(found + mark.size()));
  }

  void leave() {
    if (regions_.back() != regions_.rbegin()[1]) note("region", "end");
    regions_.pop_back();
  }

  void write(const std::string& path) const {
    nlohmann::json rows = nlohmann::json::array();
    for (const auto& [key, totals] : totals_) {
      const auto& [region, kind, name] = key;
      rows.push_back({{"region", region},
                      {"kind", kind},
                      {"name", name},
                      {"count", totals.count},
                      {"bytes", totals.bytes},
                      {"seconds", totals.seconds},
                      {"host_seconds", totals.hostSeconds}});
    }
    std::ofstream(path) << rows << '\n';
  }

 private:
  using Clock = std::chrono::steady_clock;

  double lap() {
    const Clock::time_point before = last_;
    last_ = Clock::now();
    return std::chrono::duration<double>(last_ - before).count();
  }

  std::map<std::tuple<std::string, std::string, std::string>, Totals> totals_;
  std::vector<std::string> regions_{""};
  std::vector<Totals*> open_;
  Clock::time_point last_ = Clock::now();
};

// Never destroyed, since Kokkos may be finalised after this library's static objects.
Profile& profile() {
  static auto* const only = new Profile;
  return *only;
}

void beginKernel(const char* name, std::uint32_t device) {
  // The top byte is a Kokkos::Tools::Experimental::DeviceType: 2 for CUDA, 3 for HIP, 7 for SYCL.
  const std::uint32_t type = device >> 24;
  profile().begin(type == 2 || type == 3 || type == 7 ? "device kernel" : "host kernel", name);
}

}  // namespace

struct SpaceHandle {
  char name[64];
};

extern "C" {

void kokkosp_finalize_library() {
  const char* const folder = std::getenv("TWOGRID_PROFILE");
  profile().write(std::string(folder != nullptr ? folder : ".") + '/' + std::to_string(getpid()) +
                  ".json");
}

void kokkosp_begin_parallel_for(const char* name, std::uint32_t device, std::uint64_t* /*id*/) {
  beginKernel(name, device);
}
void kokkosp_begin_parallel_reduce(const char* name, std::uint32_t device, std::uint64_t* /*id*/) {
  beginKernel(name, device);
}
void kokkosp_begin_parallel_scan(const char* name, std::uint32_t device, std::uint64_t* /*id*/) {
  beginKernel(name, device);
}
void kokkosp_end_parallel_for(std::uint64_t /*id*/) { profile().end(); }
void kokkosp_end_parallel_reduce(std::uint64_t /*id*/) { profile().end(); }
void kokkosp_end_parallel_scan(std::uint64_t /*id*/) { profile().end(); }

void kokkosp_begin_deep_copy(SpaceHandle to, const char* toName, const void* /*to*/,
                             SpaceHandle from, const char* /*fromName*/, const void* /*from*/,
                             std::uint64_t bytes) {
  profile().begin(std::string(from.name) + " to " + to.name, toName, bytes);
}
void kokkosp_end_deep_copy() { profile().end(); }

void kokkosp_allocate_data(SpaceHandle space, const char* name, const void* /*at*/,
                           std::uint64_t bytes) {
  profile().note(std::string(space.name) + " allocation", name, bytes);
}

void kokkosp_push_profile_region(const char* name) { profile().enter(name); }
void kokkosp_pop_profile_region() { profile().leave(); }
}
