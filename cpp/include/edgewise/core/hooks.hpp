// The optional hooks of a chain's models and kernels. A type lists its own, as in
//
//     static constexpr detail::Hooks<Toy> hooks{.update = true, .persist = true};
//
// and a list that differs from its members does not compile. The list names its owner, so a derived
// type does not inherit it.
#pragma once

namespace edgewise::detail {

template <class Owner>
struct Hooks {
  // Of a model, in the order of their calls. chain/model_calls.hpp has the signatures.
  bool start = false;       ///< once, before the kernel starts
  bool update = false;      ///< before each step of the kernel
  bool step = false;        ///< makes the kernel's step itself, in place of `update`
  bool further = false;     ///< gives the chain's second graph its data
  bool follow = false;      ///< straight after the kernel's start or step
  bool units = false;       ///< in which each variable is reported, if the model leaves that open
  bool accumulate = false;  ///< after each iteration past warm-up
  bool record = false;      ///< at each stored draw
  bool persist = false;     ///< saves or restores its state
  // Of a kernel. kernels/kernel.hpp has the signatures.
  bool search = false;
  bool weighted_step = false;
  bool traces = false;
  bool priors = false;
  bool graph_prior = false;
  bool matrices = false;  ///< shows the prior several precision matrices to learn from
  bool sets = false;      ///< has several sets of rows, whose draws and sums it keeps itself
  bool columns = false;   ///< gives some nodes several columns of K; see unordered_sweep.hpp

  bool operator==(const Hooks&) const = default;
};

template <class T>
concept DeclaresHooks = requires { Hooks<T>(T::hooks); };

/// A type that lists no hooks has those that it is found to have.
template <class T, Hooks<T> found>
consteval Hooks<T> checked_hooks() {
  if constexpr (DeclaresHooks<T>) {
    static_assert(T::hooks == found,
                  "a declared hook is misspelt or has the wrong signature, or one is not declared");
  }
  return found;
}

}  // namespace edgewise::detail
