// Giving up a long computation at the request of another thread.
#pragma once

#include <atomic>
#include <stdexcept>

namespace edgewise::detail {

/// Whatever was being changed when this was thrown must be discarded.
class Stopped : public std::runtime_error {
 public:
  Stopped() : std::runtime_error("the computation was stopped") {}
};

/// The flag that this thread heeds, if any.
inline thread_local const std::atomic<bool>* stop_flag = nullptr;

/// Call it between steps that may take a millisecond or more, and never within a parallel loop.
inline void stop_if_asked() {
  if (stop_flag != nullptr && stop_flag->load(std::memory_order_relaxed)) throw Stopped();
}

}  // namespace edgewise::detail
