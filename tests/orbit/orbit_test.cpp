#include <gtest/gtest.h>

#include "draws.hpp"
#include "orbit/circle.hpp"
#include "orbit/elements.hpp"

namespace emri {
namespace {

TEST(Circle, EnergyAndAngularMomentumObeyTheFirstLawThroughFirstOrder) {
  Draws draws(10);
  for (int i = 0; i < 300; ++i) {
    const double a = draws.spin();
    const double r = 1.01 * draws.radius(a, 100);
    const auto E = orbital_energy(a, variable(r));
    const auto J = orbital_angular_momentum(a, variable(r));
    const Dual<double> expected =
        orbital_frequency(a, r) * Dual<double>(J.value.slope, J.slope.slope);
    EXPECT_NEAR(E.value.slope, expected.value, 1e-11 * abs(expected.value)) << a << ' ' << r;
    EXPECT_NEAR(E.slope.slope, expected.slope, 1e-10 * (abs(expected.slope) + abs(expected.value)))
        << a << ' ' << r;
  }
}

TEST(Circle, TheSpecialRadiiAreThoseOfBardeenPressAndTeukolsky) {
  Draws draws(11);
  EXPECT_DOUBLE_EQ(isco_radius(0.0), 6);
  for (int i = 0; i < 100; ++i) {
    const double a = draws.spin();
    const double z1 = 1 + std::cbrt(1 - a * a) * (std::cbrt(1 + a) + std::cbrt(1 - a));
    const double z2 = sqrt(3 * a * a + z1 * z1);
    EXPECT_NEAR(isco_radius(a), 3 + z2 - std::copysign(sqrt((3 - z1) * (3 + z1 + 2 * z2)), a),
                1e-12)
        << a;
    EXPECT_NEAR(light_ring_radius(a), 2 + 2 * cos(2 * std::acos(-a) / 3), 1e-13) << a;
  }
}

TEST(Circle, ItsGuideHasItsClosedFormsThroughFirstOrder) {
  Draws draws(50);
  for (int i = 0; i < 200; ++i) {
    const double a = draws.spin();
    const double r = draws.radius(a, 100);
    const Circle<double> orbit = circular_orbit(a, r, Fixed::radius);
    for (const auto& [found, expected] :
         {std::pair{orbit.guide.energy(), orbital_energy(a, r)},
          {orbit.guide.angular_momentum(), orbital_angular_momentum(a, r)},
          {frequencies_of(orbit).phi, orbital_frequency(a, r)}}) {
      EXPECT_NEAR(found.value, expected.value, 1e-12 * expected.value) << a << ' ' << r;
      EXPECT_NEAR(found.slope, expected.slope, 1e-11 * expected.value) << a << ' ' << r;
    }
  }
}

/// Carter's radial potential, from its textbook form.
long double carter_potential(const Geodesic<long double, long double>& orbit, long double r) {
  const long double a = orbit.a;
  const long double E = orbit.energy;
  const long double L = orbit.momentum();
  return square(E * (r * r + a * a) - a * L) -
         (r * r - 2 * r + a * a) * (r * r + square(L - a * E) + orbit.carter());
}

TEST(Separatrix, IsWhereThePeriastronBecomesADoubleRootAndNoneLiesFurtherOut) {
  Draws draws(51);
  for (int i = 0; i < 2000; ++i) {
    const OrbitShape<double> shape = draws.orbit();
    const auto slope_at = [&](long double p) {
      const long double r1 = p / (1 + shape.e);
      const auto orbit =
          geodesic_between<long double, long double>(shape.a, r1, p / (1 - shape.e), shape.x);
      EXPECT_NEAR(carter_potential(orbit, r1) / power(r1, 4), 0, 1e-13);
      return (carter_potential(orbit, r1 + 1e-6L) - carter_potential(orbit, r1 - 1e-6L)) / 2e-6L;
    };
    const double least = separatrix(shape.a, shape.e, shape.x);
    ASSERT_NEAR(slope_at(least), 0, 1e-8) << shape;
    for (const double gap : {1e-3, 0.03, 0.3, 1.0, 3.0})
      ASSERT_GT(slope_at(least + gap), 0) << shape;
  }
}

TEST(Separatrix, HasThePublishedValuesBetweenTheEquatorAndThePole) {
  EXPECT_NEAR(separatrix(0.9, 0.5, 0.5), 4.3422596811, 1e-10);
  EXPECT_NEAR(separatrix(0.9, 0.5, 0.0), 6.2823256754, 1e-10);
  EXPECT_NEAR(separatrix(0.9, 0.5, -0.5), 8.2076589311, 1e-10);
  EXPECT_NEAR(separatrix(-0.9, 0.5, 0.5), 8.2076589311, 1e-10);
  EXPECT_NEAR(separatrix(0.999, 0.9, 0.5), 3.9729838468, 1e-10);
  EXPECT_NEAR(separatrix(0.0, 0.4, 0.3), 6.8, 1e-13);
}

/// The rates for a unit of each action change E by its frequency.
TEST(Orbit, ObeysTheFirstLawThroughFirstOrderInTheSpin) {
  Draws draws(52);
  for (int i = 0; i < 150; ++i) {
    OrbitShape<double> shape = draws.orbit();
    if (i % 3 == 0) shape = {abs(shape.a), shape.p, shape.e};
    const OrbitElements<double> orbit = orbit_elements(shape);
    const auto expect_change = [&](const Rates<Dual<double>>& G, double unit, Dual<double> omega) {
      using T = Dual<Dual<double>>;  // σ is the inner variable
      const auto moving = [](double x, const Dual<double>& rate) {
        return T(Dual<double>(x), rate);
      };
      const Dual<double> found =
          bound_guide(shape.a, moving(shape.p, G.p), moving(shape.e, G.e * shape.e),
                      moving(shape.x, G.x * (1 - shape.x)), T(variable(0.0)))
              .guide.energy()
              .slope /
          unit;
      const double scale = orbit.omega_theta.value;
      EXPECT_NEAR(found.value, omega.value, 1e-7 * scale) << shape;
      EXPECT_NEAR(found.slope, omega.slope, 1e-6 * (scale + abs(omega.slope))) << shape;
    };
    expect_change(orbit.per_momentum, 1, orbit.omega_phi);
    expect_change(orbit.per_radial_action, square(shape.e), orbit.omega_r);
    if (shape.x < 1) expect_change(orbit.per_polar_action, 1 - shape.x, orbit.omega_theta);
  }
}

}  // namespace
}  // namespace emri
