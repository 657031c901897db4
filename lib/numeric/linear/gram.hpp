// The matrix of inner products of some columns, as balls that enclose the exact sums.
#pragma once

#include <functional>
#include <span>

#include "numeric/arithmetic/simd.hpp"
#include "numeric/linear/ball_matrix.hpp"

namespace emri {

/// Writes rows first, first + 1, ... of one column.
using ColumnReader = std::function<void(int column, std::size_t first, std::span<double> rows)>;

/// Radii are about 1e-25 of the geometric mean of the two diagonal entries.
Matrix<Ball> gram_matrix(int columns, std::size_t rows, const ColumnReader& read, Simd simd);

Matrix<Ball> gram_matrix(const Matrix<BigFloat>& columns);

}  // namespace emri
