// The little that the tests need of a framework, so that they build with a compiler alone.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/graph.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace edgewise::testing {

/// The sanitizers are slow, so under them the long statistical tests run once more at a fraction of
/// their length. Their controls, which need all of it, then pass by default.
#ifdef EDGEWISE_BRIEF_TESTS
inline constexpr int shortening = 16;
#else
inline constexpr int shortening = 1;
#endif

/// The seed plus EDGEWISE_RESEED. A sound test passes under nearly any.
inline std::uint64_t reseeded(std::uint64_t seed) {
  const char* shift = std::getenv("EDGEWISE_RESEED");
  return seed + (shift == nullptr ? 0 : std::stoull(shift));
}

struct Case {
  const char* suite;
  const char* name;
  void (*run)();
};

inline std::vector<Case>& cases() {
  static std::vector<Case> all;
  return all;
}

inline bool enrol(Case test) noexcept {
  cases().push_back(test);
  return true;
}

inline void check(bool condition, const std::string& text, int line) {
  if (!condition) throw std::logic_error("line " + std::to_string(line) + ": " + text);
}

inline void check_near(double value, double expected, double tolerance, int line) {
  check(std::abs(value - expected) <= tolerance,
        std::to_string(value) + " is not near " + std::to_string(expected), line);
}

template <class Error, class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

inline double distance(const Matrix& a, const Matrix& b) { return (a - b).cwiseAbs().maxCoeff(); }

inline Matrix random_scatter(int nodes, int rows, Random& random) {
  const Matrix x = Matrix::NullaryExpr(rows, nodes, [&] { return random.normal(); });
  return x.transpose().lazyProduct(x);
}

inline Graph random_graph(int nodes, double density, Random& random) {
  Graph graph(nodes);
  for (int j = 0; j < nodes; ++j) {
    for (int i = 0; i < j; ++i) graph.set_edge(i, j, random.uniform() < density);
  }
  return graph;
}

inline bool has_bit(unsigned code, Index place) {
  return ((code >> static_cast<unsigned>(place)) & 1U) != 0;
}

/// The graph whose edges are the bits of `code`, in the order of `pair_index`.
inline Graph numbered_graph(int nodes, unsigned code) {
  Graph graph(nodes);
  for (int j = 0; j < nodes; ++j) {
    for (int i = 0; i < j; ++i)
      graph.set_edge(i, j, has_bit(code, detail::pair_index(nodes, i, j)));
  }
  return graph;
}

}  // namespace edgewise::testing

#define TEST(suite, name)                                    \
  void name();                                               \
  const bool name##_enrolled = enrol({#suite, #name, name}); \
  void name()
#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define CHECK_CONTROL(...) check((__VA_ARGS__) || shortening > 1, #__VA_ARGS__, __LINE__)
#define CHECK_NEAR(value, expected, tolerance) check_near(value, expected, tolerance, __LINE__)
