// A matrix as a list of rows.
#pragma once

#include <vector>

namespace emri {

template <class T>
using Matrix = std::vector<std::vector<T>>;

template <class T>
Matrix<T> square_matrix(std::size_t n, const T& fill) {
  return Matrix<T>(n, std::vector<T>(n, fill));
}

}  // namespace emri
