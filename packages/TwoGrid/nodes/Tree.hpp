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

  // With the same structure, for another matrix. Only refresh() may follow.
  Tree fork() const { return Tree(root_->fork()); }

  // Frees what depends on the values, but for what the nodes hold. Only refresh() may follow.
  void release() {
    M_.reset();
    byproducts_ = {};
  }

  // For new values on the same pattern. See Node::refresh().
  void refresh(const System<Scalar, MV>& system, Context context) {
    release();
    context.coarseProducts = coarseProducts_;
    M_ = root_->refresh(system, context);
    *coarseProducts_ = 0;
    // A tree on a shifted matrix of the user's needs none of A's entries.
    entries_ = system.matrix().is_null() ? 0 : system.entries();
    if (context.keep != Keep::Levels) {
      notes_ = std::move(context.notes);
      holdsLevels_ = context.holdsLevels;
      factoring_ = {context.factoringTime, context.factorBytes};
    }
    byproducts_ = std::exchange(system.byproducts(), {});
    system.endSetUp();
  }

  // Whether it can be refreshed with Keep::Levels.
  bool holdsLevels() const { return holdsLevels_; }

  struct Factoring {
    double time = 0, bytes = 0;
  };
  const Factoring& factoring() const { return factoring_; }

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
  explicit Tree(std::unique_ptr<Node<Scalar, MV>> root) : root_(std::move(root)) {}

  std::unique_ptr<Node<Scalar, MV>> root_;
  std::unique_ptr<Inverse<Space>> M_;
  double entries_ = 0;
  std::vector<std::string> notes_;
  typename System<Scalar, MV>::Byproducts byproducts_;
  std::shared_ptr<std::int64_t> coarseProducts_ = std::make_shared<std::int64_t>();
  bool holdsLevels_ = false;
  Factoring factoring_;
};

}  // namespace TwoGrid::detail
