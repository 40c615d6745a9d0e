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
#include <sstream>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace {

struct Totals {
  std::int64_t count = 0;
  std::uint64_t bytes = 0;      // a kernel's are its own estimate
  std::uint64_t threads = 0;    // that its launches have on a GPU, in all
  std::uint64_t wideBytes = 0;  // in launches that fill one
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

  // TwoGrid announces each of its launches, as "TwoGrid load <threads> <bytes>".
  void announce(const std::string& event) {
    const std::string mark = "TwoGrid load ";
    if (event.rfind(mark, 0) == 0)
      std::istringstream(event.substr(mark.size())) >> threads_ >> bytes_;
  }

  void beginKernel(const std::string& kind, const std::string& name) {
    constexpr std::uint64_t wide = 20000;
    const auto bytes = static_cast<std::uint64_t>(std::exchange(bytes_, 0));
    begin(kind, name, bytes);
    open_.back()->wideBytes += threads_ >= wide ? bytes : 0;
    open_.back()->threads += std::exchange(threads_, 0);
  }

  void end() {
    open_.back()->seconds += lap();
    open_.pop_back();
  }

  void note(const std::string& kind, const std::string& name, std::uint64_t bytes = 0) {
    begin(kind, name, bytes);
    end();
  }

  void allocate(const std::string& space, const std::string& name, const void* at,
                std::uint64_t bytes) {
    note(space + " allocation", name, bytes);
    Memory& memory = memories_[space];
    memory.arrays[at] = {name, bytes};
    if ((memory.bytes += bytes) <= memory.peak) return;
    memory.peak = memory.bytes;
    memory.regionAtPeak = regions_.back();
    memory.atPeak = memory.arrays;
  }

  void deallocate(const std::string& space, const void* at) {
    Memory& memory = memories_[space];
    memory.bytes -= memory.arrays[at].second;
    memory.arrays.erase(at);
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

  void write(const std::string& path) {
    for (const auto& [space, memory] : memories_) {
      for (const auto& [at, array] : memory.atPeak) {
        Totals& totals = totals_[{memory.regionAtPeak, space + " at its peak", array.first}];
        ++totals.count;
        totals.bytes += array.second;
      }
    }
    nlohmann::json rows = nlohmann::json::array();
    for (const auto& [key, totals] : totals_) {
      const auto& [region, kind, name] = key;
      rows.push_back({{"region", region},
                      {"kind", kind},
                      {"name", name},
                      {"count", totals.count},
                      {"bytes", totals.bytes},
                      {"threads", totals.threads},
                      {"wide_bytes", totals.wideBytes},
                      {"seconds", totals.seconds},
                      {"host_seconds", totals.hostSeconds}});
    }
    std::ofstream(path) << rows << '\n';
  }

 private:
  using Clock = std::chrono::steady_clock;

  struct Memory {
    std::map<const void*, std::pair<std::string, std::uint64_t>> arrays, atPeak;
    std::uint64_t bytes = 0, peak = 0;
    std::string regionAtPeak;
  };

  double lap() {
    const Clock::time_point before = last_;
    last_ = Clock::now();
    return std::chrono::duration<double>(last_ - before).count();
  }

  std::map<std::tuple<std::string, std::string, std::string>, Totals> totals_;
  std::map<std::string, Memory> memories_;
  std::vector<std::string> regions_{""};
  std::vector<Totals*> open_;
  Clock::time_point last_ = Clock::now();
  std::uint64_t threads_ = 0;  // of the next launch
  double bytes_ = 0;
};

// Never destroyed, since Kokkos may be finalised after this library's static objects.
Profile& profile() {
  static auto* const only = new Profile;
  return *only;
}

void beginKernel(const char* name, std::uint32_t device) {
  // The top byte is a Kokkos::Tools::Experimental::DeviceType: 2 for CUDA, 3 for HIP, 7 for SYCL.
  const std::uint32_t type = device >> 24;
  profile().beginKernel(type == 2 || type == 3 || type == 7 ? "device kernel" : "host kernel",
                        name);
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

void kokkosp_allocate_data(SpaceHandle space, const char* name, const void* at,
                           std::uint64_t bytes) {
  profile().allocate(space.name, name, at, bytes);
}
void kokkosp_deallocate_data(SpaceHandle space, const char* /*name*/, const void* at,
                             std::uint64_t /*bytes*/) {
  profile().deallocate(space.name, at);
}

void kokkosp_profile_event(const char* event) { profile().announce(event); }

void kokkosp_push_profile_region(const char* name) { profile().enter(name); }
void kokkosp_pop_profile_region() { profile().leave(); }
}
