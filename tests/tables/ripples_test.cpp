#include <gtest/gtest.h>

#include "draws.hpp"
#include "numeric/interpolation/full_grid.hpp"
#include "tables/ripples.hpp"
#include "tables/tabulation.hpp"

namespace emri {
namespace {

TEST(FullGrid, ReproducesEveryPolynomialOfItsDegrees) {
  Draws draws(71);
  for (int trial = 0; trial < 10; ++trial) {
    Degrees counts;
    for (int& count : counts) count = static_cast<int>(draws.uniform(1, 7));
    const TablePoint roots{draws.uniform(-1, 1), draws.uniform(-1, 1), draws.uniform(-1, 1), 0.3};
    const auto polynomial = [&](const TablePoint& at) {
      double product = 1;
      for (int i = 0; i < 4; ++i) product *= std::pow(at[i] - roots[i], counts[i] - 1);
      return product;
    };
    std::vector<double> values;
    for (const TablePoint& node : full_grid_nodes(counts))
      values.insert(values.end(), {polynomial(node), 0, 0, -2 * polynomial(node)});
    const SparseSeries series = series_through(counts, values);
    for (const TablePoint& place : trial_places(5)) {
      EXPECT_NEAR(value_at(series, place)[0], polynomial(place), 1e-12 * series.bound(0));
      EXPECT_NEAR(value_at(series, place)[3], -2 * polynomial(place), 1e-12 * series.bound(3));
    }
  }
}

double smooth_rate(const TablePoint& at) { return exp(0.3 * at[0] * at[1]) / (3 + at[0] + at[2]); }

/// They lie between x = −0.4 and 0.2, and grow with y.
double rippling_rate(const TablePoint& at) {
  const auto [x, y, z, v] = at;
  return smooth_rate(at) +
         1e-6 * exp(-square((x + 0.1) / 0.07)) * square(1 + y) / 4 * sin(115 * x + 2 * y + 0.3 * z);
}

/// Resonances as sharp as those of a fast spin, with terms far beyond the full grid.
double ringing_rate(const TablePoint& at) {
  double sum = smooth_rate(at);
  for (int i = 0; i < 7; ++i) {
    const double distance = (at[0] + 0.3 - 0.047 * i + 0.01 * at[1]) / 0.004;
    sum += 1e-6 * square(1 + at[1]) / 4 * distance / (1 + square(distance));
  }
  return sum;
}

template <class Function>
double mean_along_x(TablePoint at, Function f) {
  constexpr int steps = 2000;
  double mean = 0;
  for (int i = 0; i < steps; ++i) {
    at[0] = (2 * i + 1.0) / steps - 1;
    mean += f(at) / steps;
  }
  return mean;
}

/// A panel of the stored table, whose lowest degree is given by a formula. All else is constant.
OrbitTable panel_of(double (*rate)(const TablePoint&)) {
  const TableCoordinates coordinates{{0.99, 0.998}, {log(0.002), log(100.0)}, {Band{{}, 0, 0.8}}};
  Tabulator tabulator({{coordinates, 1e-8, 1e-8, 3, 0, 0, 16}});
  std::size_t number = 0;
  for (auto works = tabulator.ready(); !works.empty(); works = tabulator.ready()) {
    for (const Tabulator::Work& work : works) {
      TableAnswer answer;
      const bool is_rate = work.order.kind == TableWork::Kind::rates && work.order.l == 2;
      for (const TablePoint& place : work.order.places)
        answer.entries.insert(answer.entries.end(), {is_rate ? rate(place) : 1, 0, 0, 0});
      tabulator.receive(number++, std::move(answer));
    }
  }
  return tabulator.finish()[0];
}

TEST(Ripples, StayWhereTheyAreAndLeaveAnIntegralAlone) {
  const OrbitTable table = panel_of(rippling_rate);
  double worst = 0;
  const auto miss = [&](const TablePoint& at) {
    const double found = value_at(table.degrees[0], at)[0] - rippling_rate(at);
    worst = max(worst, abs(found));
    EXPECT_TRUE(abs(at[0] + 0.1) < 0.5 || abs(found) < 5e-9) << at[0] << ' ' << at[1];
    return found;
  };
  for (const TablePoint& place : trial_places(8)) EXPECT_LT(abs(mean_along_x(place, miss)), 1e-9);
  EXPECT_GT(worst, 2e-7);
  EXPECT_GT(table.errors.interpolation, worst);
  EXPECT_LT(table.errors.interpolation, 5 * worst);
}

TEST(Ripples, ThatAreTooFineForTheNodesAreEstimatedByTheirAliases) {
  const OrbitTable table = panel_of(ringing_rate);
  const std::vector<SparseSeries> aliases = aliases_of(table.ripples);
  double real = 0;
  double estimate = 0;
  for (const TablePoint& place : trial_places(8)) {
    real = std::hypot(real, mean_along_x(place, [&](const TablePoint& at) {
                        return value_at(table.degrees[0], at)[0] - ringing_rate(at);
                      }));
    for (const SparseSeries& alias : aliases) {
      const auto value = [&](const TablePoint& at) { return value_at(alias, at)[0]; };
      estimate = std::hypot(estimate, mean_along_x(place, value));
    }
  }
  EXPECT_GT(real, 1e-11);
  EXPECT_GT(estimate, real);
  EXPECT_LT(estimate, 20 * real);
}

TEST(Ripples, AreNotSeenInSmoothRates) {
  const OrbitTable table = panel_of(smooth_rate);
  EXPECT_LT(table.degrees[0].extent()[0], 30);
  EXPECT_TRUE(table.ripples.fibres.empty());
}

}  // namespace
}  // namespace emri
