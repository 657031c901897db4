#include <gtest/gtest.h>

#include "draws.hpp"
#include "numeric/arithmetic/difference.hpp"
#include "numeric/interpolation/series_plane.hpp"
#include "numeric/interpolation/sparse_grid.hpp"

namespace emri {
namespace {

template <class Function>
SparseGrid converged_grid(Function f, double tolerance, double enough, int v_terms = 0) {
  SparseGrid grid({{4, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, v_terms}},
                  std::vector(4, tolerance), enough);
  while (!grid.pending().empty()) {
    std::vector<double> values;
    for (const auto& [x, y, z, v] : grid.pending())
      values.insert(values.end(),
                    {f(leja_node(x), leja_node(y), leja_node(z), leja_node(v)), 0, 0, 0});
    grid.add(values);
  }
  return grid;
}

TEST(SparseGrid, InterpolatesAFunctionAndItsGradientWithinItsOwnEstimate) {
  using Jet = NarrowDual<double>;
  Draws draws(41);
  for (int trial = 0; trial < 8; ++trial) {
    const double u = draws.uniform(1, 5);
    const double v = draws.uniform(0.01, 0.5);
    const auto f = [&]<class T>(const T& x, const T& y, const T& z, const T& w) {
      return sin(u * x + v * y * z + 1) / (3 + x * y + v * z + (trial % 2) * v * w * x / 2);
    };
    const SparseGrid grid = converged_grid(f, 1e-9, 1e6, trial % 2);
    const std::array<double, 4> floors{};
    const SparseSeries series = series_of(grid.terms(), grid.coefficients(), 0, floors);
    const double estimate = series_of(grid.terms(), grid.last_coefficients(), 0, floors).bound(0);
    const Degrees terms = series.extent();
    EXPECT_LE(grid.excess(), 1);
    EXPECT_LT(grid.size(), terms[0] * terms[1] * terms[2] * terms[3] / 2);
    std::array<Jet, 4> at;  // z, x, y and v
    for (int slot = 0; slot < 4; ++slot) {
      at[slot].value = draws.uniform(-1, 1);
      at[slot].slope.of.set(slot, 1);
    }
    PlanePoints<Jet, 1> point;
    point.set(0, at[1], at[2], at[3], terms);
    const Jet found = SeriesPlane<Jet>(series, chebyshev_basis(at[0], terms[2]))(point)[0][0];
    const Jet expected = f(at[1], at[2], at[0], at[3]);
    EXPECT_NEAR(found.value, expected.value, min(estimate, 1e-8));
    for (int slot = 0; slot < 4; ++slot)
      EXPECT_NEAR(found.slope.of[slot], expected.slope.of[slot], 3e-7);
  }
}

TEST(SeriesPlane, GivesEachOfEightPointsInDoubleItsOwnValues) {
  Draws draws(43);
  std::vector<Degrees> terms;
  std::vector<std::vector<double>> values;
  for (int i = 0; i < 60; ++i) {
    terms.push_back({i % 5, i / 5 % 3, i / 15 % 2, i / 30});
    for (double& value : values.emplace_back(4)) value = draws.uniform(-1, 1);
  }
  const SparseSeries series = series_of(terms, values, 0, std::array<double, 4>{});
  const double z = 1.2;  // These are the angles whose cosines are the variables.
  std::array<std::array<double, 4>, 8> angles{};
  PlanePoints<double, 8> points;
  for (std::size_t i = 0; i < angles.size(); ++i) {
    angles[i] = {draws.uniform(0, 3), draws.uniform(0, 3), z, draws.uniform(0, 3)};
    points.set(i, cos(angles[i][0]), cos(angles[i][1]), cos(angles[i][3]), series.extent());
  }
  const auto found = SeriesPlane<double>(series, chebyshev_basis(cos(z), 2))(points);
  for (std::size_t i = 0; i < angles.size(); ++i) {
    for (int f = 0; f < 4; ++f) {
      double expected = 0;
      for (std::size_t t = 0; t < terms.size(); ++t) {
        double term = values[t][f];
        for (int axis = 0; axis < 4; ++axis) term *= cos(terms[t][axis] * angles[i][axis]);
        expected += term;
      }
      EXPECT_NEAR(found[i][f], expected, 1e-13);
    }
  }
}

TEST(SparseGrid, EndsOnNoiseAndSaysThatItMissedItsTolerance) {
  Draws draws(42);
  const SparseGrid grid = converged_grid(
      [&](double, double, double, double) { return draws.uniform(0, 1e-6); }, 1e-9, 200);
  EXPECT_LT(grid.size(), 10000);
  EXPECT_GT(grid.excess(), 100);
}

TEST(SparseGrid, EndsWhenFullHoweverFarItIsFromItsTolerance) {
  Draws draws(44);
  const SparseGrid grid = converged_grid(
      [&](double, double, double, double) { return draws.uniform(0, 1); }, 1e-9, 1e4);
  EXPECT_GE(grid.size(), 40000U);
  EXPECT_LT(grid.size(), 50000);
  EXPECT_GT(grid.excess(), 1e8);
}

TEST(Difference, KeepsTheDigitsOfAChangeOfAnySize) {
  const auto f = []<class T>(const T& x) {
    return sqrt(2 + x * x) * log(3 + sin(x)) / exp(cos(x) - 1 / x);
  };
  Draws draws(43);
  for (int trial = 0; trial < 200; ++trial) {
    const double x = draws.uniform(1.2, 2);
    const double step = draws.log_uniform(1e-40, 0.5);
    const BigFloat wide(x, 300);
    EXPECT_NEAR(f(Difference<double>(x, step)).change / to_double(f(wide + step) - f(wide)), 1,
                1e-14)
        << x << ' ' << step;
  }
}

}  // namespace
}  // namespace emri
