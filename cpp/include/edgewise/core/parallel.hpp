// The parallel loops, and threads that work beside the caller.
#pragma once

#include <atomic>
#include <cstdint>
#include <edgewise/core/stop.hpp>
#include <exception>
#include <functional>
#include <utility>
#include <vector>

// Microsoft's OpenMP is of a version that has no tasks.
#if defined(_OPENMP) && _OPENMP >= 200805
#define EDGEWISE_DETAIL_OPENMP
#else
#include <edgewise/core/team.hpp>
#endif

namespace edgewise::detail {

#ifdef EDGEWISE_DETAIL_OPENMP
inline constexpr bool has_openmp = true;
#else
inline constexpr bool has_openmp = false;
#endif

/// Calls `work(0)`, and `work(k)` for any k below `threads` for which a thread is at hand.
template <class Work>
void on_threads(int threads, const Work& work) {
#ifdef EDGEWISE_DETAIL_OPENMP
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (int thread = 0; thread < threads; ++thread) work(thread);
#else
  Team& team = Team::of_this_thread();
  const bool is_nested = team.is_busy();
  if (!is_nested) team.offer(threads - 1, [&](int helper) { work(helper + 1); });
  work(0);
  if (!is_nested) team.collect();
#endif
}

/// Splits [0, count) into ranges and calls `body(first, last)` on each.
/// The body must not throw, and what it computes for an item must not depend on the split.
template <class Body>
void parallel_ranges(int count, int threads, const Body& body) {
  if (threads <= 1) {
    body(0, count);
    return;
  }
  // Each thread has ranges of its own, whose data stay in its caches from one call to the next.
  // One that has finished takes from the far end of another's, so a slow core holds nobody up.
  constexpr int each = 8;
  struct alignas(64) Share {
    std::atomic<unsigned> taken;
  };
  std::vector<Share> shares(threads);
  const auto take = [&](int owner, int k) {
    const unsigned bit = 1U << static_cast<unsigned>(k);
    if ((shares[owner].taken.fetch_or(bit, std::memory_order_relaxed) & bit) != 0) return false;
    const std::int64_t part = owner * each + k;
    const int parts = threads * each;
    body(static_cast<int>(count * part / parts), static_cast<int>(count * (part + 1) / parts));
    return true;
  };
  on_threads(threads, [&](int thread) {
    for (int k = 0; k < each; ++k) take(thread, k);
    for (int step = 1; step < threads; ++step) {
      int k = each - 1;
      while (k >= 0 && take((thread + step) % threads, k)) --k;
    }
  });
}

/// Calls `item(k)` for each k below `count`. They may be long and may throw, and they heed the
/// caller's request to stop. What is thrown on is the failure of the first that failed.
template <class Item>
void parallel_items(int count, int threads, const Item& item) {
  std::vector<std::exception_ptr> failures(count);
  std::atomic<int> next = 0;
  const auto work = [&, heeded = heeded_request](int /*thread*/) {
    const auto* own = std::exchange(heeded_request, heeded);
    for (int k = next++; k < count; k = next++) {
      try {
        item(k);
      } catch (...) {
        failures[k] = std::current_exception();
      }
    }
    heeded_request = own;
  };
  if (threads > 1) {
    on_threads(threads, work);
  } else {
    work(0);
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

/// The other threads of `with_helpers`. They take one job at a time.
class Helpers {
 public:
  explicit Helpers(int count) : count_(count) {}

  /// Has `item(k)` called for each k below `items`, and returns at once. It must not throw.
  void begin(int items, std::function<void(int)> item) {
    items_ = items;
    item_ = std::move(item);
    next_ = done_ = 0;
#ifdef EDGEWISE_DETAIL_OPENMP
    for (int helper = 0; helper < count_; ++helper) {
#pragma omp task
      take_items();
    }
#else
    if (!Team::of_this_thread().is_busy()) {
      team_ = &Team::of_this_thread();
      team_->offer(count_, [this](int) { take_items(); });
    }
#endif
  }

  [[nodiscard]] bool is_done() const { return done_ == items_; }

  /// Does what is left of the job, and waits for the rest.
  void finish() {
    take_items();
#ifdef EDGEWISE_DETAIL_OPENMP
#pragma omp taskwait
#else
    if (team_ != nullptr) std::exchange(team_, nullptr)->collect();
#endif
  }

 private:
  void take_items() {
    for (int k = next_++; k < items_; k = next_++) {
      item_(k);
      ++done_;
    }
  }

  int count_;
  int items_ = 0;
  std::function<void(int)> item_;
  std::atomic<int> next_ = 0;
  std::atomic<int> done_ = 0;
#ifndef EDGEWISE_DETAIL_OPENMP
  Team* team_ = nullptr;  // while it has the job
#endif
};

/// Calls `lead(helpers)` on this thread. Their job is over by the time that it returns or throws.
template <class Lead>
void with_helpers(int threads, const Lead& lead) {
  Helpers helpers(threads - 1);
  std::exception_ptr failure;
#ifdef EDGEWISE_DETAIL_OPENMP
#pragma omp parallel num_threads(threads)
#pragma omp master
#endif
  {
    try {
      lead(helpers);
    } catch (...) {
      failure = std::current_exception();
    }
    helpers.finish();
  }
  if (failure) std::rethrow_exception(failure);
}

/// As many of `threads` as can each be given `grain` units of `work`; fewer cost more to wake than
/// they save.
inline int useful_threads(int threads, std::int64_t work, std::int64_t grain) {
  const std::int64_t most = work / grain;
  if (most < 1) return 1;
  return most < threads ? static_cast<int>(most) : threads;
}

}  // namespace edgewise::detail
