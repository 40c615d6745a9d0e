#pragma once

#include <optional>
#include <vector>

#include "TwoGrid/krylov/KrylovMethod.hpp"

namespace TwoGrid::detail {

// Within its scope, products count towards this monitor's solve.
class CountProducts {
 public:
  explicit CountProducts(Monitor& monitor) : monitor_(monitor) { monitor_.resumeCounting(); }
  CountProducts(const CountProducts&) = delete;
  CountProducts& operator=(const CountProducts&) = delete;
  ~CountProducts() { monitor_.pauseCounting(); }

 private:
  Monitor& monitor_;
};

// Runs started cycles to their ends, with one pass over M and one over A for all their products.
template <class Space>
class Lockstep {
 public:
  explicit Lockstep(const Preconditioned<Space>& system) : system_(system) {}

  void add(KrylovMethod<Space>& cycle, Monitor& monitor) {
    members_.push_back({&cycle, &monitor, std::nullopt});
  }

  void run() {
    if (members_.size() == 1) {
      const CountProducts counting(*members_[0].monitor);
      return members_[0].cycle->complete();
    }
    for (Member& member : members_) {
      const CountProducts counting(*member.monitor);
      member.product = member.cycle->ask();
    }
    while (step()) {
    }
  }

 private:
  using Scalar = typename Space::Scalar;

  struct Member {
    KrylovMethod<Space>* cycle;
    Monitor* monitor;
    std::optional<Product<Space>> product;
  };

  bool step() {
    Bundle<Scalar> v;
    Bundle<Scalar> Mv;
    Bundle<Scalar> x;
    Bundle<Scalar> y;
    for (const Member& member : members_) {
      if (member.product && member.product->preconditions()) {
        v.add(member.product->v.data());
        Mv.add(member.product->Mv.data());
      }
      if (member.product && member.product->multiplies()) {
        x.add(member.product->multiplicand().data());
        y.add(member.product->y.data());
      }
    }
    // A preconditioner may use A itself.
    const std::int64_t before = system_.A.uses();
    if (v.count > 0) system_.M->applyEach(v, Mv);
    const std::int64_t eachInM = v.count > 0 ? (system_.A.uses() - before) / v.count : 0;
    system_.A.applyEach(x, y);

    bool any = false;
    for (Member& member : members_) {
      if (member.product) deliver(member, eachInM);
      any = any || member.product;
    }
    return any;
  }

  void deliver(Member& member, std::int64_t productsInM) {
    const CountProducts counting(*member.monitor);
    const Product<Space>& product = *member.product;
    member.monitor->discountProducts(-(product.preconditions() ? productsInM : 0) -
                                     (product.multiplies() ? 1 : 0));
    ProductDots<Scalar> dots;
    if (product.measures()) {
      dots = ProductDots<Scalar>(system_.space().run(
          ComputeDots<Scalar>{product.y.data(), {product.r.data(), product.shadow.data()}}));
    }
    member.cycle->take(dots);
    member.product = member.cycle->ask();
  }

  const Preconditioned<Space>& system_;
  std::vector<Member> members_;
};

}  // namespace TwoGrid::detail
