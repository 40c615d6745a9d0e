#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/recipe/Node.hpp"

namespace TwoGrid::detail {

// A recipe that has been built for a system. Every front end's preconditioner is one. All is
// collective, on ranks with no rows too.
template <class Scalar, class MV>
class Tree {
 public:
  using Space = typename Layout<Scalar, MV>::Space;

  Tree(const Recipe& recipe, const System<Scalar, MV>& system, const Context& context)
      : Tree(makeNode<Scalar, MV>(recipe), system, context) {}

  Tree(std::unique_ptr<Node<Scalar, MV>> root, const System<Scalar, MV>& system,
       const Context& context)
      : root_(std::move(root)) {
    refresh(system, context);
  }

  // For new values on the same pattern. See Node::refresh().
  void refresh(const System<Scalar, MV>& system, Context context) {
    M_.reset();
    coarseProducts_ = context.coarseProducts = std::make_shared<std::int64_t>();
    M_ = root_->refresh(system, context);
    *coarseProducts_ = 0;
    // A tree on a shifted matrix of the user's needs none of A's entries.
    entries_ = system.matrix().is_null() ? 0 : system.entries();
    notes_ = std::move(context.notes);
    byproducts_ = std::exchange(system.byproducts(), {});
    system.endSetUp();
  }

  Inverse<Space>& M() const { return *M_; }
  Recipe resolved() const { return root_->resolved(); }
  const std::vector<std::string>& notes() const { return notes_; }
  const auto& byproducts() const { return byproducts_; }

  // With this rank's bytes.
  LevelTable levels() const {
    LevelTable table{
        {M_->space().dimension(), static_cast<std::int64_t>(entries_), "", "", "double"}};
    M_->describe(table);
    return table;
  }

  // Since the last call.
  std::int64_t takeCoarseProducts() { return std::exchange(*coarseProducts_, 0); }

 private:
  std::unique_ptr<Node<Scalar, MV>> root_;
  std::unique_ptr<Inverse<Space>> M_;
  double entries_ = 0;
  std::vector<std::string> notes_;
  typename System<Scalar, MV>::Byproducts byproducts_;
  std::shared_ptr<std::int64_t> coarseProducts_;
};

}  // namespace TwoGrid::detail
