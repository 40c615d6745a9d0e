#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "TwoGrid/recipe/Inverse.hpp"
#include "TwoGrid/recipe/NodeModel.hpp"
#include "TwoGrid/system/System.hpp"

// The extension point for preconditioners, smoothers and coarse solvers, which are all one thing.
namespace TwoGrid::detail {

template <class Scalar, class MV>
using InversePointer = std::unique_ptr<Inverse<typename Layout<Scalar, MV>::Space>>;

template <class Scalar, class MV>
class Node;

// It is defined with the table, in nodes/NodeTable.hpp.
template <class Scalar, class MV>
std::unique_ptr<Node<Scalar, MV>> makeNode(const Recipe& recipe);

// A recipe on its way to being built. It holds what outlasts a change of the matrix's values, as
// Context::keep allows. The rest is in the Inverse that it returns. A kind of node also has a
// static model(), which gives its NodeModel.
template <class Scalar, class MV>
class Node {
 public:
  explicit Node(Recipe recipe) : recipe_(std::move(recipe)), parts_(recipe_.parts.size()) {}
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  // Collective. Sets up for the system's values. A later call must bring the same pattern and
  // coordinates, and come after the last one's Inverse has gone. Whoever is the last to need a
  // system moves it here, so that its formats are freed before the levels below are built.
  virtual InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) = 0;

  // With all that refresh() has decided, so that it builds the same tree again.
  virtual Recipe resolved() const {
    Recipe recipe = recipe_;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (parts_[i]) recipe.parts[i] = parts_[i]->resolved();
    }
    return inPlaceOfThis_ ? inPlaceOfThis_->resolved() : recipe;
  }

  // A node with the same decisions and structure, to be refreshed apart from this one.
  std::unique_ptr<Node> fork() const {
    auto other = makeNode<Scalar, MV>(recipe_);
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (parts_[i]) other->parts_[i] = parts_[i]->fork();
    }
    if (inPlaceOfThis_) other->inPlaceOfThis_ = inPlaceOfThis_->fork();
    passStructureTo(*other);
    return other;
  }

 protected:
  // To a new node of its own kind.
  virtual void passStructureTo(Node& /*other*/) const {}

  Node& part(std::size_t i) {
    if (!parts_[i]) parts_[i] = makeNode<Scalar, MV>(recipe_.parts[i]);
    return *parts_[i];
  }

  void replacePart(std::size_t i, std::unique_ptr<Node> node) { parts_[i] = std::move(node); }

  // For a node that finds that another should do its work. It passes each refresh() on to that.
  std::unique_ptr<Node> inPlaceOfThis_;
  Recipe recipe_;

 private:
  std::vector<std::unique_ptr<Node>> parts_;
};

}  // namespace TwoGrid::detail
