#include "TwoGrid/direct/frontal/FrontShares.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace TwoGrid::detail {
namespace {

// A cut through the tree, which moves down until its subtrees can be shared evenly.
class Layer {
 public:
  Layer(const FrontTree& tree, int top, int end)
      : top_(top), work_(end - top), ends_(end - top), roots_{top} {
    for (int f = end - 1; f >= top; --f) {
      work_[f - top] += workOf(tree.fronts[f]);
      ends_[f - top] = std::max(ends_[f - top], f + 1);
      if (f == top) break;
      const int parent = tree.fronts[f].parent - top;
      work_[parent] += work_[f - top];
      ends_[parent] = std::max(ends_[parent], ends_[f - top]);
    }
  }

  std::vector<int> above;

  double work() const { return work_[0]; }

  void passBelow(int front) {
    for (auto root = holding(front); root != roots_.end(); root = holding(front)) split(root);
  }

  void splitHeaviest() { split(roots_.begin()); }

  // Gives each subtree, the heaviest first, to the thread that has least. Returns the most that a
  // thread has, over the mean.
  double share(std::vector<std::vector<FrontShares::Subtree>>& ofThreads) {
    std::stable_sort(roots_.begin(), roots_.end(),
                     [&](int a, int b) { return work_[a - top_] > work_[b - top_]; });
    std::vector<double> loads(ofThreads.size());
    for (auto& subtrees : ofThreads) subtrees.clear();
    for (const int root : roots_) {
      const auto least = std::min_element(loads.begin(), loads.end());
      *least += work_[root - top_];
      ofThreads[least - loads.begin()].push_back({root, ends_[root - top_]});
    }
    return *std::max_element(loads.begin(), loads.end()) * static_cast<double>(loads.size()) /
           std::max(std::accumulate(loads.begin(), loads.end(), 0.0), 1.0);
  }

 private:
  std::vector<int>::iterator holding(int front) {
    return std::find_if(roots_.begin(), roots_.end(),
                        [&](int root) { return root <= front && front < ends_[root - top_]; });
  }

  void split(std::vector<int>::iterator place) {
    const int root = above.emplace_back(*place);
    roots_.erase(place);
    for (int child = root + 1; child < ends_[root - top_]; child = ends_[child - top_])
      roots_.push_back(child);
  }

  int top_;
  std::vector<double> work_;  // of each front's subtree
  std::vector<int> ends_;
  std::vector<int> roots_;
};

}  // namespace

FrontShares::FrontShares(const FrontTree& tree, int top, int end, const std::vector<int>& remote,
                         int threads) {
  constexpr double workOfAThread = 2e7;
  constexpr double evenEnough = 1.08;
  constexpr int mostSplitsOfAThread = 16;
  if (threads > 1) {
    Layer layer(tree, top, end);
    threads = static_cast<int>(std::min<double>(threads, layer.work() / workOfAThread));
    ofThreads.resize(threads > 1 ? threads : 0);
    for (const int child : remote) layer.passBelow(tree.fronts[child].parent);
    for (int splits = 0; threads > 1 && layer.share(ofThreads) > evenEnough &&
                         splits < mostSplitsOfAThread * threads;
         ++splits)
      layer.splitHeaviest();
    above = layer.above;
  }
  if (ofThreads.empty()) {
    above.resize(end - top);
    std::iota(above.begin(), above.end(), top);
  }
  std::sort(above.begin(), above.end(), std::greater());
}

}  // namespace TwoGrid::detail
