// Threads that work beside the one that leads them, for builds without OpenMP.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// Help is offered and never relied on: the leader must be able to do a whole job alone. So a
/// helper that is slow to wake, or that a fork has left behind, holds nobody up.
class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team(Team&&) = delete;
  Team& operator=(const Team&) = delete;
  Team& operator=(Team&&) = delete;
  ~Team() {
    for (const auto& desk : desks_) desk->set(Duty::dismissed);
  }

  /// Its helpers last as long as the thread does.
  static Team& of_this_thread() {
    thread_local Team team;
    return team;
  }

  [[nodiscard]] bool is_busy() const { return job_ != nullptr; }

  /// Asks helper k to call `job(k)`, for each k below `helpers`. The job must not throw.
  void offer(int helpers, std::function<void(int)> job) {
    hire(helpers);
    job_ = std::move(job);
    for (int k = 0; k < helpers && k < std::ssize(desks_); ++k) desks_[k]->set(Duty::offered);
  }

  /// Withdraws the offers that were not taken up, and waits for the helpers that have begun.
  void collect() {
    for (const auto& desk : desks_) {
      if (desk->change(Duty::offered, Duty::idle)) continue;
      while (desk->duty.load() == Duty::working) std::this_thread::yield();
    }
    job_ = nullptr;
  }

 private:
  // NOLINTNEXTLINE(performance-enum-size): Linux can wait on a word of this size directly
  enum class Duty : std::int32_t { idle, offered, working, dismissed };

  struct alignas(128) Desk {
    std::atomic<Duty> duty = Duty::idle;

    bool change(Duty from, Duty to) { return duty.compare_exchange_strong(from, to); }
    void set(Duty next) {
      duty = next;
      duty.notify_one();
    }
  };

  // A helper is detached, since a forked process could never join it. It touches the team only
  // while it is working, which `collect` waits for.
  void hire(int helpers) {
    for (int k = static_cast<int>(desks_.size()); k < helpers; ++k) {
      auto desk = std::make_shared<Desk>();
      try {
        std::thread([desk, job = &job_, k] { serve(*desk, job, k); }).detach();
      } catch (const std::system_error&) {
        return;  // the system has no more threads to give
      }
      desks_.push_back(std::move(desk));
    }
  }

  static void serve(Desk& desk, const std::function<void(int)>* job, int place) {
    // Jobs tend to come microseconds apart, and waking a thread that sleeps takes longer.
    constexpr int patience = 500;
    while (desk.duty.load() != Duty::dismissed) {
      for (int turn = 0; turn < patience && desk.duty.load() == Duty::idle; ++turn)
        std::this_thread::yield();
      desk.duty.wait(Duty::idle);
      if (desk.change(Duty::offered, Duty::working)) {
        (*job)(place);
        desk.duty = Duty::idle;
      }
    }
  }

  std::vector<std::shared_ptr<Desk>> desks_;
  std::function<void(int)> job_;
};

}  // namespace edgewise::detail
