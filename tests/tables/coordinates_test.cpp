#include "tables/coordinates.hpp"

#include <gtest/gtest.h>

#include "draws.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

/// Of all inclinations, as a stored table has them.
TableCoordinates sky_up_to(double spin) {
  return {{spin - 0.005, spin}, {-6, 4}, {Band{{}, 0, 0.8}, Band{{}, 0, tilt_of(-0.08)}}};
}

TEST(TableCoordinates, FindAnOrbitAtThePlaceThatGaveIt) {
  Draws draws(51);
  for (int trial = 0; trial < 200; ++trial) {
    const TableCoordinates table = sky_up_to(1 - std::pow(10, draws.uniform(-3, 0.29)));
    const TablePoint place{draws.uniform(-1, 1), draws.uniform(-1, 1), 1, draws.uniform(-1, 1)};
    const auto [a, gap, off] = table.orbit_at(place);
    for (const ShapeAxis shape : {e_shape, tilt_shape}) {
      const double found = table.range(shape, place[0], gap, Tabulated::motion)
                               .to_unit(table.stretched(shape, off[shape], gap, Tabulated::motion));
      EXPECT_NEAR(found, place[shape == e_shape ? 1 : 3], 1e-12);
    }
    EXPECT_NEAR(table.orbit_at({0, 0, 1, 1}).off[tilt_shape], 0, 1e-7);
    EXPECT_NEAR(cosine_of(table.orbit_at({0, 0, 1, -1}).off[tilt_shape]), -0.08, 1e-13);
  }
}

TEST(TableCoordinates, StraightenTheBendOfTheSeparatrixAroundAFastSpin) {
  const TableCoordinates table = sky_up_to(0.999);
  const ChebyshevGrid<double> grid(36, 1.0);
  const auto tail_with = [&](auto cosine_at) {
    std::vector<double> values(grid.size());
    for (int j = 0; j < grid.size(); ++j)
      values[j] = separatrix(0.999, 0.2, cosine_at(grid.node(j)));
    return chebyshev_tail(grid.fit(values));
  };
  const double ours = tail_with([&](double v) {
    return cosine_of(table.orbit_at({0, 0, 1, v}).off[tilt_shape]);
  });
  EXPECT_LT(ours, 1e-8);
  EXPECT_GT(tail_with([](double v) { return 0.46 + 0.54 * v; }), 1e-6);
}

}  // namespace
}  // namespace emri
