// Where the time of a chain goes.
#pragma once

#include <chrono>

namespace edgewise {

/// Wall seconds, each counted once.
struct PhaseSeconds {
  double warmup = 0;      ///< the model's and the kernel's steps in warm-up
  double adaptation = 0;  ///< calibrating the prior ratio, and tuning proposals
  double model = 0;       ///< updating latent variables, after warm-up
  double kernel = 0;      ///< moving the graph and K, after warm-up
  double recording = 0;   ///< running sums and draws
};

namespace detail {

class Stopwatch {
 public:
  /// The seconds since the last lap, or since it was made.
  double lap() {
    const Clock::time_point before = last_;
    last_ = Clock::now();
    return std::chrono::duration<double>(last_ - before).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point last_ = Clock::now();
};

}  // namespace detail
}  // namespace edgewise
