#include <edgewise/fit.hpp>
#include <iostream>

int main() {  // reads the number of columns, and then the cells row by row; nan is a missing one
  std::vector<double> input;
  for (std::string word; std::cin >> word;) input.push_back(std::stod(word));
  const auto p = static_cast<Eigen::Index>(input.at(0));
  const Eigen::Map<edgewise::Matrix> cells(&input.at(1), p, (std::ssize(input) - 1) / p);
  const edgewise::Fit result = edgewise::fit(cells.transpose(), {.seed = 1});
  std::cout << result.model() << " " << result.converged() << "\n" << result.edge_probabilities();
}
