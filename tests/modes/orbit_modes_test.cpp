#include <gtest/gtest.h>

#include "draws.hpp"
#include "modes/spectrum.hpp"
#include "teukolsky/angular/spheroidal.hpp"

namespace emri {
namespace {

OrbitShape<double> random_orbit(Draws& draws, double largest_e = max_eccentricity) {
  const double a = draws.spin();
  const double e = draws.uniform(0.01, largest_e);
  return {a, separatrix(a, e) + draws.log_uniform(1e-3, 100), e};
}

TEST(EccentricOrbit, ItsFourVelocityHasUnitNormThroughFirstOrderInTheSpin) {
  Draws draws(51);
  for (int i = 0; i < 200; ++i) {
    const double half = draws.uniform(0, std::numbers::pi / 2);
    const auto [u0, u1, u3, ut] =
        place_at(named_orbit(random_orbit(draws)),
                 anomaly_at(sin(half), cos(half), draws.uniform(-0.9, 0.9)))
            .u;
    const Dual<double> length = u0 * u0 - u1 * u1 - u3 * u3;
    EXPECT_NEAR(length.value, 1, 1e-12);
    EXPECT_NEAR(length.slope, 0, 1e-11);
  }
}

/// The rates for a unit of J change E by Ω_φ, and those for a unit of J_r by Ω_r.
TEST(EccentricOrbit, ObeysTheFirstLawThroughFirstOrderInTheSpin) {
  Draws draws(52);
  for (int i = 0; i < 60; ++i) {
    const OrbitShape<double> name = random_orbit(draws);
    const OrbitElements<double> orbit = orbit_elements(name);
    const auto energy_change = [&](const Rates<Dual<double>>& G) {
      using T = Dual<Dual<double>>;  // σ is the inner variable
      const T p(Dual<double>(name.p), G.p);
      const T e(Dual<double>(name.e), G.e * name.e);
      return eccentric_orbit(name.a, p, e, T(variable(0.0))).energy.slope;
    };
    for (const auto& [found, frequency] :
         {std::pair{energy_change(orbit.per_momentum), orbit.omega_phi},
          {energy_change(orbit.per_action) / square(name.e), orbit.omega_r}}) {
      EXPECT_NEAR(found.value / frequency.value, 1, 1e-7)
          << name.a << ' ' << name.p << ' ' << name.e;
      EXPECT_NEAR(found.slope, frequency.slope, 1e-6 * (frequency.value + abs(frequency.slope)));
    }
  }
}

TEST(Harmonic, EveryVectorWidthGivesTheSameModesWithinTheirErrors) {
  Draws draws(53);
  for (int i = 0; i < 20; ++i) {
    const OrbitShape<double> name = random_orbit(draws, 0.7);
    const int l = draws.integer(2, 12);
    const int m = draws.integer(0, l);
    const ErrorTolerance<double> strict{{}, 1e-16, 1};
    const auto expected = OrbitSolver<double>(name, l, 0, Simd::scalar).block(m, 1, 8, strict);
    for (const Simd simd : supported_simd()) {
      const auto found = OrbitSolver<double>(name, l, 0, simd).block(m, 1, 8, strict);
      for (std::size_t k = 0; k < found.size(); ++k) {
        for (const FluxKind q : {energy_inf, energy_hor}) {
          const Dual<double> miss = sizes(found[k].radiated[q] - expected[k].radiated[q]);
          EXPECT_LE(worst_ratio(miss, found[k].error[q] + expected[k].error[q]), 1)
              << name.a << ' ' << name.p << ' ' << name.e;
        }
      }
    }
  }
}

TEST(Spheroidal, StaysContinuousAndInOrderWhereItsOwnDegreeNoLongerDominates) {
  for (const double m : {-2.0, 0.0, 1.0, 2.0}) {
    for (int l = 2; l <= 5; ++l) {
      Spheroidal<double> before = spheroidal_harmonic(l, m, -6.0);
      for (int step = -299; step <= 300; ++step) {
        Spheroidal<double> now = spheroidal_harmonic(l, m, step / 50.0);
        ASSERT_LT(now.error, 1e-6) << l << ' ' << m << ' ' << step;
        ASSERT_LT(now.eigenvalue, spheroidal_harmonic(l + 1, m, step / 50.0).eigenvalue);
        double overlap = 0;
        for (std::size_t k = 0; k < std::min(now.mixing.size(), before.mixing.size()); ++k)
          overlap += now.mixing[k] * before.mixing[k];
        ASSERT_GT(overlap, 0.99) << l << ' ' << m << ' ' << step;
        before = std::move(now);
      }
    }
  }
}

}  // namespace
}  // namespace emri
