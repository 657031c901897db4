#include <gtest/gtest.h>

#include "draws.hpp"
#include "inspiral/cosmology.hpp"
#include "inspiral/resonances.hpp"
#include "inspiral/start.hpp"
#include "sources.hpp"
#include "tables/tabulation.hpp"

namespace emri {
namespace {

TEST(Cosmology, TheDistanceHasItsClosedFormsWithoutMatterAndWithoutAConstant) {
  for (const double z : {0.01, 1.0, 15.0}) {
    const double hubble_gpc = 299792.458 / 70 / 1000;
    EXPECT_NEAR(luminosity_distance(z, 70.0, 0.0) / (hubble_gpc * z * (1 + z)), 1, 1e-14);
    EXPECT_NEAR(luminosity_distance(z, 70.0, 1.0) / (2 * hubble_gpc * (1 + z - sqrt(1 + z))), 1,
                1e-13);
  }
}

/// A nearly circular orbit has p⁴ linear in time, and e in proportion to p^(19/12).
TEST(Limits, TheQuadrupoleFormulaGivesTheEarlierEccentricity) {
  Draws draws(75);
  auto source = Source<double>();
  source.primary_mass = 1e6;
  source.secondary_mass = 10;
  for (int trial = 0; trial < 50; ++trial) {
    const double e = draws.log_uniform(1e-3, 1e-2);
    const double growth = draws.uniform(1.2, 3);
    const double seconds = 5.0 / 256 * power(8.0, 4) * (power(growth, 4) - 1) * 1e5 * 4.925491;
    EXPECT_NEAR(earlier_eccentricity(source, 8, e, seconds) / e / std::pow(growth, 19.0 / 12), 1,
                0.06);
    EXPECT_EQ(earlier_eccentricity(source, 8, e, 1e9 * seconds), infinity);
  }
}

TEST(Inspiral, TheQuadratureSolvesTheDifferentialEquation) {
  const Bench bench({{"spin", "-0.4"},
                     {"secondary_mass", "300"},
                     {"secondary_spin", "-1"},
                     {"years", "0.05"},
                     {"fix", "a"}});
  const Source<double>& source = bench.plan.source;
  const auto curve = curve_of(std::get<0>(bench.model.table), source.spin, source.sigma());
  const Trajectory<double> path = trajectory(curve, source, bench.plan.schedule);
  // Runge–Kutta, with r in the real part and φ in the imaginary one.
  const auto rate = [&](const Complex<double>& y) {
    return Complex<double>{
        -source.mass_ratio() / source.mass_seconds() *
            at_spin(curve.flux(y.re) / energy_gradient(source.spin, y.re), source.sigma()),
        at_spin(orbital_frequency(source.spin, y.re), source.sigma()) / source.mass_seconds()};
  };
  Complex<double> y{source.r0, source.phi0};
  for (std::size_t node = 0; node < path.time.size(); ++node) {
    const double h = (path.time[node] - (node == 0 ? 0 : path.time[node - 1])) / 16;
    for (int step = 0; step < 16; ++step) {
      const auto k1 = rate(y);
      const auto k2 = rate(y + h / 2 * k1);
      const auto k3 = rate(y + h / 2 * k2);
      y += h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(y + h * k3));
    }
    ASSERT_NEAR(isco_radius(source.spin) + path.points[node].gap, y.re, 1e-10) << node;
    ASSERT_NEAR(path.angles[phi_angle].phase[node], y.im, 1e-8) << node;
  }
  EXPECT_NEAR(path.t_end / bench.problem.observation.duration(), 1, 1e-13);
}

Source<double> random_source(Draws& draws, double spin, double x0) {
  Source<double> source{};
  source.primary_mass = draws.log_uniform(3e5, 3e6);
  source.secondary_mass = source.primary_mass * draws.log_uniform(1e-4, 3e-4);
  source.spin = spin;
  source.secondary_spin = draws.uniform(-1, 1);
  source.x0 = x0;
  return source;
}

/// In units of M/q, in which the time to fall from a radius is the same for all masses.
double seconds_of(double time, const Source<double>& source) {
  return time * source.mass_seconds() / source.mass_ratio();
}

TEST(Start, OfACircleLeavesTheObservationsTimeToRadiateItsEnergy) {
  const Bench bench({{"spin", "0.8"}, {"years", "0.3"}, {"lmax", "2"}, {"flux_lmax", "3"}});
  const auto& table = std::get<0>(bench.model.table);
  Draws draws(70);
  for (int trial = 0; trial < 20; ++trial) {
    const Source<double> asked = random_source(draws, 0.8, 1);
    const double duration = seconds_of(draws.log_uniform(0.1, 15), asked);
    const double r0 = find_start(table, asked, duration).source.r0;
    const auto curve = curve_of(table, asked.spin, asked.sigma());
    const ChebyshevGrid<double> grid(48, 1.0);
    const Interval<double> radii{final_radius(asked), r0};
    double time = 0;
    for (int j = 0; j < grid.size(); ++j) {
      const double r = radii.from_unit(grid.node(j));
      time += grid.weight(j) * (radii.high - radii.low) / 2 /
              at_spin(curve.flux(r) / energy_gradient(asked.spin, r), asked.sigma());
    }
    EXPECT_NEAR(seconds_of(time, asked) / duration, 1, 1e-10) << trial;
  }
}

constexpr double table_spin = 0.6;

/// The quadrupole's rates up to e = 0.3 and a gap of 4, for orbits with about this x.
OrbitTable rough_table(double x) {
  OffCircle<Band> bands{Band{{}, 0, 0.3}};
  if (x < 1) bands[tilt_shape] = {{log(tilt_of(x))}, 0.1, 0.02};
  const TableCoordinates coordinates{{table_spin, table_spin}, {log(0.03), log(4.0)}, bands, 0.1};
  return summed(tabulate({coordinates, 1e-5, 1e-5, 2}, chosen_simd()), 0, 0);
}

struct Arrival {
  double seconds;
  double e;
};

/// At the gap exp(w_end), by Runge–Kutta steps in w that know nothing of meshes.
Arrival arrival_of(const OrbitTable& table, const Source<double>& source, double w_end) {
  constexpr int steps = 200;
  const auto curve = curve_of(table, source.spin, source.sigma());
  const OffCircle<double> first = source.off_circle();
  using State = Vector3<double>;  // the growths of ln e and ln(tilt), and the time
  const auto rate = [&](double w, const State& y) {
    const Slopes<double> slopes = curve.slice(w)({first[0] * exp(y.x), first[1] * exp(y.y)});
    return State{slopes.of_log[e_shape], slopes.of_log[tilt_shape], -slopes.of_time};
  };
  const auto plus = [](const State& y, double h, const State& k) {
    return State{y.x + h * k.x, y.y + h * k.y, y.z + h * k.z};
  };
  const double w0 = log(source.r0 - separatrix(source.spin, source.e0, source.x0));
  const double h = (w_end - w0) / steps;
  State y{0, 0, 0};
  for (int i = 0; i < steps; ++i) {
    const double w = w0 + i * h;
    const State k1 = rate(w, y);
    const State k2 = rate(w + h / 2, plus(y, h / 2, k1));
    const State k3 = rate(w + h / 2, plus(y, h / 2, k2));
    const State k4 = rate(w + h, plus(y, h, k3));
    y = plus(plus(plus(plus(y, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
  }
  return {seconds_of(y.z, source), source.e0 * exp(y.x)};
}

/// Any two of r0, e0, the final gap and the final eccentricity name the same inspiral.
void expect_one_start_however_it_is_named(const OrbitTable& table, Source<double> source,
                                          double duration) {
  const Source<double> start = find_start(table, source, duration).source;
  const Arrival end = arrival_of(table, start, log(final_gap(source)));
  EXPECT_EQ(start.e0, source.e0);
  EXPECT_NEAR(end.seconds / duration, 1, 1e-7);
  source.e0 = 0;
  source.final_eccentricity = end.e;
  for (const double r0 : {0.0, start.r0}) {
    source.r0 = r0;
    const Source<double> again = find_start(table, source, duration).source;
    EXPECT_NEAR(again.e0 / start.e0, 1, 1e-6) << r0;
    EXPECT_NEAR(again.r0 / start.r0, 1, 1e-7) << r0;
  }
}

TEST(Start, OfAnyOtherOrbitEndsAtTheGapAndTheEccentricityAskedFor) {
  Draws draws(71);
  for (const double x : {1.0, 0.4}) {
    const OrbitTable table = rough_table(x);
    for (int trial = 0; trial < 20; ++trial) {
      Source<double> source = random_source(draws, table_spin, x);
      source.e0 = trial % 4 == 0 ? draws.log_uniform(1e-9, 1e-2) : draws.uniform(0.01, 0.25);
      const double time = draws.log_uniform(0.3, 20);
      SCOPED_TRACE(testing::Message() << "x = " << x << ", e0 = " << source.e0 << ", " << time);
      expect_one_start_however_it_is_named(table, source, seconds_of(time, source));
    }
  }
}

TEST(Start, ThatTheTableLacksOrThatPlungesTooSoonIsRefusedWithTheWayOut) {
  const OrbitTable table = rough_table(1);
  Draws draws(72);
  const Source<double> plain = random_source(draws, table_spin, 1);
  const auto refusal = [&](double r0, double e0, double final_e, double time) -> std::string {
    Source<double> source = plain;
    std::tie(source.r0, source.e0, source.final_eccentricity) = std::tuple{r0, e0, final_e};
    try {
      return std::to_string(find_start(table, source, seconds_of(time, source)).source.r0);
    } catch (const BadInput& error) {
      return error.what();
    }
  };
  for (const auto& [message, way_out] : {std::pair{refusal(0, 0.2, 0, 1000), "--r-max"},
                                         {refusal(9, 0.2, 0, 1), "--r-max"},
                                         {refusal(0, 0.35, 0, 1), "--e-max"},
                                         {refusal(0, 0, 0.25, 20), "--e-max"},
                                         {refusal(5, 0.2, 0, 20), "--until-plunge"}})
    EXPECT_NE(message.find(way_out), std::string::npos) << message;
}

TEST(Timeline, CoversTheObservationInPanelsOnWhichTheWindowIsSmooth) {
  Draws draws(73);
  for (int trial = 0; trial < 200; ++trial) {
    const double duration = draws.log_uniform(1e3, 3e8);
    const double fall = duration * draws.log_uniform(1e-5, 0.5);
    const double margin = duration * draws.log_uniform(1e-7, 10);
    const Grading grading{16, draws.integer(1, 3)};
    const Timeline<double> timeline = graded_timeline(duration, fall, margin, grading);
    SCOPED_TRACE(testing::Message() << duration << ' ' << fall << ' ' << margin);
    ASSERT_TRUE(timeline.edges.front() == 0 && timeline.duration() == duration);
    const ChebyshevGrid<double> grid(grading.nodes, 1.0);
    std::vector<double> window = node_times(timeline, 1.0);
    for (double& time : window) time = timeline.window(time);
    for (int i = 0; i < timeline.panels(); ++i) {
      const auto [low, high] = timeline.panel(i);
      ASSERT_GT(high, low);
      ASSERT_LE(high - low, 1.000001 * grading.reach * (duration + margin - high));
      ASSERT_LT(chebyshev_tail(grid.fit(on_panel(window, i, grid.size()))), 1e-9);
    }
  }
}

TEST(Resonances, AreThoseThatTheRatioOfTheFrequenciesFallsThrough) {
  Draws draws(74);
  const Timeline<double> timeline = graded_timeline(1e7, 2e5, 1e4, {16});
  for (int trial = 0; trial < 100; ++trial) {
    const double first = draws.uniform(0.3, 0.9);
    const double decay = draws.log_uniform(0.01, 2) / 1e7;
    Rotations<double> angles;
    for (const double t : node_times(timeline, 1.0)) {
      angles[theta_angle].frequency.push_back(0.02 + 1e-9 * t);
      angles[r_angle].frequency.push_back((0.02 + 1e-9 * t) * first * exp(-decay * t));
    }
    const std::vector<OrbitalResonance> found = resonances_of(angles, timeline);
    auto next = found.begin();
    for (const auto& [k, n] : {std::pair{3, 4}, {2, 3}, {1, 2}, {1, 3}, {1, 4}}) {
      const double seconds = log(first * n / k) / decay;
      if (seconds < 0 || seconds > 1e7) continue;
      ASSERT_TRUE(next != found.end() && next->n == n && next->k == -k) << trial;
      EXPECT_NEAR((next++)->seconds, seconds, 1e-3) << trial;
    }
    EXPECT_TRUE(next == found.end()) << trial;
  }
}

}  // namespace
}  // namespace emri
