#include "numeric/interpolation/full_grid.hpp"

#include "numeric/linear/matrix.hpp"

namespace emri {
namespace {

/// The indices of the nodes, which are also the degrees of the terms.
std::vector<Degrees> all_below(const Degrees& counts) {
  std::vector<Degrees> all;
  for (int v = 0; v < counts[3]; ++v) {
    for (int z = 0; z < counts[2]; ++z) {
      for (int y = 0; y < counts[1]; ++y) {
        for (int x = 0; x < counts[0]; ++x) all.push_back({x, y, z, v});
      }
    }
  }
  return all;
}

/// Replaces the values on each line, which are `stride` apart, by their coefficients.
void fit_lines(std::vector<double>& values, int count, std::size_t stride) {
  const ChebyshevGrid<double> grid(count, 1.0);
  std::vector<double> line(count);
  for (std::size_t block = 0; block < values.size(); block += stride * count) {
    for (std::size_t first = block; first < block + stride; ++first) {
      for (int j = 0; j < count; ++j) line[j] = values[first + j * stride];
      line = grid.fit(line);
      for (int j = 0; j < count; ++j) values[first + j * stride] = line[j];
    }
  }
}

}  // namespace

std::vector<std::array<double, 4>> full_grid_nodes(const Degrees& counts) {
  std::vector<ChebyshevGrid<double>> grids;
  for (const int count : counts) grids.emplace_back(count, 1.0);
  std::vector<std::array<double, 4>> nodes;
  for (const auto& [x, y, z, v] : all_below(counts))
    nodes.push_back({grids[0].node(x), grids[1].node(y), grids[2].node(z), grids[3].node(v)});
  return nodes;
}

SparseSeries series_through(const Degrees& counts, std::span<const double> values) {
  const std::vector<Degrees> terms = all_below(counts);
  const std::size_t width = values.size() / terms.size();
  std::vector<double> all(values.begin(), values.end());
  std::size_t stride = width;
  for (const int count : counts) {
    fit_lines(all, count, stride);
    stride *= count;
  }
  Matrix<double> coefficients;
  for (auto row = all.begin(); row != all.end(); row += static_cast<std::ptrdiff_t>(width))
    coefficients.emplace_back(row, row + static_cast<std::ptrdiff_t>(width));
  return series_of(terms, coefficients, 0, std::vector<double>(width));
}

}  // namespace emri
