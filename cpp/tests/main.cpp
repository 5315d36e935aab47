// Runs the suite named by the argument, or all suites.
#include <exception>
#include <iostream>
#include <string_view>

#include "check.hpp"

int main(int count, char** arguments) {  // NOLINT(misc-const-correctness): the standard form
  int passed = 0;
  int failed = 0;
  for (const auto& test : edgewise::testing::cases()) {
    if (count > 1 && std::string_view(arguments[1]) != test.suite) continue;
    try {
      test.run();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << test.suite << "." << test.name << ": " << error.what() << "\n";
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}
