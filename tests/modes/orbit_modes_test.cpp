#include <gtest/gtest.h>

#include "draws.hpp"
#include "modes/circle_solver.hpp"
#include "modes/orbit_solver.hpp"
#include "teukolsky/angular/spheroidal.hpp"

namespace emri {
namespace {

/// Eight modes of one line, with series that end at the roundoff or as early as `cut` allows.
std::vector<Contribution<double>> line_of(const OrbitShape<double>& orbit, const ModeIndex& first,
                                          Simd simd, double cut = 1e-18) {
  double series_tolerance = coarsest_series_tolerance;
  return OrbitSolver<double>(orbit, first.l, 0, simd)
      .block(first.m, first.k, first.n, 8, {{}, cut, 1}, series_tolerance);
}

ModeIndex random_index(Draws& draws, OrbitShape<double>& orbit) {
  if (draws.integer(0, 2) == 0) orbit = {orbit.a, orbit.p + 7, orbit.e};
  const int l = draws.integer(2, 12);
  const int m = draws.integer(-l, l);
  return {l, m, orbit.x < 1 ? draws.integer(0, l + 1) - m : 0, draws.integer(-4, 4)};
}

void expect_within_errors(const std::vector<Contribution<double>>& found,
                          const std::vector<Contribution<double>>& expected,
                          const OrbitShape<double>& orbit) {
  for (std::size_t i = 0; i < found.size(); ++i) {
    for (const FluxKind q : {energy_inf, energy_hor, momentum_hor}) {
      const Dual<double> miss = sizes(found[i].fluxes[q] - expected[i].fluxes[q]);
      EXPECT_LE(worst_ratio(miss, found[i].error[q] + expected[i].error[q]), 1) << orbit;
    }
  }
}

TEST(OrbitMode, EveryVectorWidthGivesTheSameModesWithinTheirErrors) {
  Draws draws(53);
  for (int i = 0; i < 40; ++i) {
    OrbitShape<double> orbit = draws.orbit(0.7);
    const ModeIndex first = random_index(draws, orbit);
    const auto expected = line_of(orbit, first, Simd::scalar);
    for (const Simd simd : supported_simd())
      expect_within_errors(line_of(orbit, first, simd), expected, orbit);
  }
}

TEST(OrbitMode, SeriesThatEndEarlyStayWithinTheirErrors) {
  Draws draws(54);
  for (int i = 0; i < 200; ++i) {
    OrbitShape<double> orbit = draws.orbit(0.7);
    const ModeIndex first = random_index(draws, orbit);
    expect_within_errors(line_of(orbit, first, chosen_simd(), draws.log_uniform(1e-9, 1)),
                         line_of(orbit, first, chosen_simd()), orbit);
  }
}

void expect_same_amplitudes(const Mode<double>& found, const Mode<double>& expected,
                            double tolerance, const OrbitShape<double>& orbit) {
  for (const auto part : {&Mode<double>::inf, &Mode<double>::hor}) {
    const Dual<double> size = sizes((expected.*part).z);
    EXPECT_LE(worst_ratio(sizes((found.*part).z - (expected.*part).z),
                          Dual<double>(size.value, size.value + size.slope)),
              tolerance)
        << orbit;
  }
}

TEST(OrbitMode, IsThatOfTheCirclesOwnSolverOnACircleAndNextToOne) {
  Draws draws(55);
  for (int i = 0; i < 40; ++i) {
    const double a = draws.spin();
    const int l = draws.integer(2, 10);
    const ModeRequest circle{a, draws.radius(a, 100) + 0.1, draws.integer(1, l)};
    const Fixed fixed = i % 2 == 0 ? Fixed::radius : Fixed::frequency;
    const Mode<double> expected = solve_modes(l, fixed, {&circle, 1}, chosen_simd())[0];
    for (const auto& [e, x] : {std::pair{0.0, 1.0}, {1e-8, 1.0}, {0.0, 1 - 1e-13}}) {
      const OrbitShape<double> orbit{a, circle.r, e, x, fixed};
      expect_same_amplitudes(
          OrbitSolver<double>(orbit, l, 0, chosen_simd()).single(circle.m, 0, 0).mode, expected,
          1e-9, orbit);
    }
  }
}

TEST(OrbitMode, OfASphericalOrbitIsThatOfANearlySphericalOne) {
  Draws draws(56);
  for (int i = 0; i < 30; ++i) {
    OrbitShape<double> orbit = draws.orbit();
    orbit.p += 0.1 + abs(separatrix(orbit.a, 0.0, orbit.x) - separatrix(orbit.a, orbit.e, orbit.x));
    const int l = draws.integer(2, 6);
    const int m = draws.integer(-l, l);
    const int k = draws.integer(1, l) - m;
    const auto mode_at = [&](double e) {
      orbit.e = e;
      return OrbitSolver<double>(orbit, l, 0, chosen_simd()).single(m, k, 0).mode;
    };
    expect_same_amplitudes(mode_at(0), mode_at(1e-8), 1e-9, orbit);
  }
}

/// Wigner's d^ℓ_mj, by his own sum.
double wigner_d(int l, int m, int j, double angle) {
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  double sum = 0;
  for (int s = std::max(0, j - m); s <= std::min(l + j, l - m); ++s) {
    sum += std::pow(-1, m - j + s) * power(cos(angle / 2), 2 * l + j - m - 2 * s) *
           power(sin(angle / 2), m - j + 2 * s) /
           (factorial(l + j - s) * factorial(s) * factorial(m - j + s) * factorial(l - m - s));
  }
  return sum * sqrt(factorial(l + m) * factorial(l - m) * factorial(l + j) * factorial(l - j));
}

/// The orbit starts at its northern turning point, at φ = 0, so it is tilted about the y axis.
TEST(OrbitMode, WithoutSpinIsTheEquatorialOneTurnedByWignersMatrix) {
  Draws draws(57);
  for (int i = 0; i < 40; ++i) {
    const OrbitShape<double> orbit{0, draws.uniform(8, 30), draws.uniform(0.1, 0.6),
                                   draws.uniform(0, 1)};
    const int l = draws.integer(2, 6);
    const int m = draws.integer(-l, l);
    const int j = draws.integer(1, l);
    const int n = draws.integer(-1, 4);
    Mode<double> expected =
        OrbitSolver<double>({0, orbit.p, orbit.e}, l, 0, chosen_simd()).single(j, 0, n).mode;
    for (Radiation<double>* part : {&expected.inf, &expected.hor})
      part->z = part->z * wigner_d(l, m, j, -std::acos(orbit.x));
    expect_same_amplitudes(OrbitSolver<double>(orbit, l, 0, chosen_simd()).single(m, j - m, n).mode,
                           expected, 1e-9, orbit);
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
