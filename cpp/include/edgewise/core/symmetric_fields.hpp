// Saving square matrices: whole while they are small, and else in less room.
#pragma once

#include <cstdint>
#include <edgewise/core/pair_values.hpp>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The states of version 0.3.0 have them whole at any size.
inline bool is_saved_whole(const Archive& archive, const std::string& name, const Matrix& matrix) {
  return !is_wide(matrix.rows()) || (archive.restoring() && archive.holds(name));
}

/// The places and the values of the entries that are not zero.
inline void persist_sparse(const Archive& archive, const std::string& name, Matrix& matrix) {
  if (is_saved_whole(archive, name, matrix)) {
    archive.field(name, matrix);
    return;
  }
  std::vector<std::uint64_t> places;
  std::vector<double> values;
  for (Index k = 0; k < matrix.size() && !archive.restoring(); ++k) {
    if (matrix(k) == 0) continue;
    places.push_back(k);
    values.push_back(matrix(k));
  }
  archive.list(name + "_places", places);
  values.resize(places.size());
  archive.field(name + "_values", std::span(values));
  if (!archive.restoring()) return;
  matrix.setZero();
  for (std::size_t k = 0; k < places.size(); ++k) {
    require(std::cmp_less(places[k], matrix.size()),
            "the saved state has an entry outside its matrix");
    matrix(static_cast<Index>(places[k])) = values[k];
  }
}

/// The lower triangle, unless rounding has made the upper one differ.
inline void persist_symmetric(const Archive& archive, const std::string& name, Matrix& matrix) {
  if (is_saved_whole(archive, name, matrix) ||
      (!archive.restoring() && matrix != matrix.transpose())) {
    archive.field(name, matrix);
    return;
  }
  const Index p = matrix.rows();
  std::vector<double> lower(pair_count(p) + p);
  const auto column = [&](Index j) {
    return Eigen::Map<Vector>(&lower[j * (2 * p - j + 1) / 2], p - j);
  };
  if (!archive.restoring()) {
    for (Index j = 0; j < p; ++j) column(j) = matrix.col(j).tail(p - j);
    archive.give(name + "_triangle", std::move(lower));
    return;
  }
  archive.field(name + "_triangle", std::span(lower));
  for (Index j = 0; j < p; ++j) matrix.row(j).tail(p - j) = matrix.col(j).tail(p - j) = column(j);
}

}  // namespace edgewise::detail
