// Ending a long computation at the request of another thread.
#pragma once

#include <atomic>
#include <cstdint>
#include <stdexcept>

namespace edgewise::detail {

/// Whatever was being changed when this was thrown must be discarded.
class Stopped : public std::runtime_error {
 public:
  Stopped() : std::runtime_error("the computation was stopped") {}
};

enum class Request : std::uint8_t {
  go_on,
  pause,    ///< when the iteration is over
  give_up,  ///< at once
};

/// The request that this thread heeds, if any.
inline thread_local const std::atomic<Request>* heeded_request = nullptr;

inline Request request() {
  return heeded_request == nullptr ? Request::go_on
                                   : heeded_request->load(std::memory_order_relaxed);
}

/// Call it between steps that may take a millisecond or more, and never within `parallel_ranges`.
inline void stop_if_asked() {
  if (request() == Request::give_up) throw Stopped();
}

}  // namespace edgewise::detail
