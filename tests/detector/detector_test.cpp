#include <gtest/gtest.h>

#include "draws.hpp"
#include "inspiral/cosmology.hpp"
#include "sources.hpp"

namespace emri {
namespace {

constexpr double pi = std::numbers::pi;

/// Calls visit(frame, weight) on a product rule over the sky. The
/// weights sum to 1.
template <class Visit>
void over_the_sky(Visit visit) {
  const ChebyshevGrid<double> grid(24, 1.0);
  for (int i = 0; i < 24 * 24; ++i) {
    Source<double> source{};
    source.sky = {std::acos(grid.node(i / 24)), 2 * pi * (i % 24) / 24, 0};
    source.axis = {0.3, 0.1, 0};
    visit(wave_frame(source), grid.weight(i / 24) / 48);
  }
}

TEST(Response, EachChannelAveragesToThreeTenthsOverTheSkyAndTheyAreUncorrelated) {
  for (const double seconds : {0.0, 7.7e6}) {
    std::array<double, 3> average{};
    over_the_sky([&](const WaveFrame<double>& frame, double weight) {
      const auto [I, II] = antenna_patterns(frame, constellation_at(seconds));
      average[0] += weight * (square(I.plus) + square(I.cross));
      average[1] += weight * (square(II.plus) + square(II.cross));
      average[2] += weight * (I.plus * II.plus + I.cross * II.cross);
    });
    EXPECT_NEAR(average[0], 0.3, 1e-13);
    EXPECT_NEAR(average[1], 0.3, 1e-13);
    EXPECT_NEAR(average[2], 0, 1e-13);
  }
}

// Robson, Cornish and Liu's 3/10/(1 + 0.6 x²) is a fit for two channels. It leaves out the
// oscillations above x = 1, which reach some tens of percent.
TEST(Response, TdiAveragesToThePublishedSensitivityCurve) {
  for (const double hertz : {3e-4, 3e-3, 1e-2, 4e-2, 0.1}) {
    const double x = 2 * pi * hertz * arm_seconds(1.0);
    double inverse_sensitivity = 0;
    over_the_sky([&](const WaveFrame<double>& frame, double weight) {
      for (const PlusCross<Complex<double>>& wave :
           {PlusCross<Complex<double>>{{1.0}, {}}, {{}, {1.0}}}) {
        const auto channels = reduced_tdi(frame, constellation_at(0.0), x, wave);
        inverse_sensitivity += weight / 2 * (norm(channels[0]) + norm(channels[1])) /
                               instrument_noise(Instrument::tdi_a_e, hertz);
      }
    });
    EXPECT_NEAR(inverse_sensitivity * instrument_noise(Instrument::robson, hertz) / 0.3, 1,
                x < 0.2 ? 0.01 : 0.6)
        << hertz;
  }
}

TEST(Noise, EveryVectorWidthGivesTheScalarValuesAndNothingOverflows) {
  std::vector<double> hertz(101);
  for (int i = 0; i <= 100; ++i) hertz[i] = std::pow(10, -6 + 0.08 * i);
  for (int fit = 0; fit < 4; ++fit) {
    const auto noise = [&](Simd simd) {
      return noise_at({NoiseKind::robson, fit, nullptr}, Response::long_wavelength,
                      Convention::physical, 0, hertz, simd);
    };
    const std::vector<double> scalar = noise(Simd::scalar);
    for (const Simd simd : supported_simd()) {
      const std::vector<double> values = noise(simd);
      for (std::size_t i = 0; i < hertz.size(); ++i)
        EXPECT_NEAR(values[i] / scalar[i], 1, 1e-13) << hertz[i];
    }
  }
}

TEST(Cosmology, TheDistanceHasItsClosedFormsWithoutMatterAndWithoutAConstant) {
  for (const double z : {0.01, 1.0, 15.0}) {
    const double hubble_gpc = 299792.458 / 70 / 1000;
    EXPECT_NEAR(luminosity_distance(z, 70.0, 0.0) / (hubble_gpc * z * (1 + z)), 1, 1e-14);
    EXPECT_NEAR(luminosity_distance(z, 70.0, 1.0) / (2 * hubble_gpc * (1 + z - sqrt(1 + z))), 1,
                1e-13);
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

TEST(CircleTable, InterpolatesTheSumOfModesBetweenItsNodes) {
  const Bench bench({{"spin", "0.95"}, {"years", "0.3"}, {"lmax", "2"}});
  Draws draws(30);
  for (int i = 0; i < 6; ++i) {
    const double a = draws.uniform(0.94, 0.96);
    const double r = draws.radius(a, std::get<0>(bench.model.table).domain.r_max);
    Dual<double> sum;
    for (int l = 70; l >= 2; --l) {
      const auto share = FluxTask<double>{{}, l, 1, l, false, {{a, r}}}.run().shares[0];
      sum += share.sum.inf + share.sum.hor;
    }
    const Dual<double> interpolated = curve_of(std::get<0>(bench.model.table), a, 0.0).flux(r);
    EXPECT_NEAR(interpolated.value / sum.value, 1, 2e-13) << a << ' ' << r;
    EXPECT_NEAR((interpolated.slope - sum.slope) / sum.value, 0, 2e-13) << a << ' ' << r;
  }
}

std::vector<std::pair<Voices, Simd>> voices_and_widths() {
  std::vector<std::pair<Voices, Simd>> cases;
  for (const Simd simd : supported_simd()) {
    cases.emplace_back(voices_of(CircleTable<double>{}, 12), simd);
    cases.emplace_back(Voices{{0, 0, 2}, {1, 0, -9}, {2, 0, -1}, {2, 0, 0}, {2, 0, 14}, {4, 0, 3}},
                       simd);
    cases.emplace_back(Voices{{0, 3, -2}, {1, -5, 1}, {2, 0, 0}, {2, 1, 4}}, simd);
  }
  return cases;
}

TEST(Synthesis, EveryVectorWidthAndEveryStretchGiveTheSignalsDefinition) {
  const Timeline<double> timeline{{0, 7000, 9999.5, 10000}, 20};
  const auto phase_at = [](double t) { return 0.3 * t + 1e-5 * t * t; };
  const auto z_at = [](int m, double t) { return cis(m + 2e-4 * t) * (1 + 1e-4 * t) / m; };
  const auto polar_at = [](double t) { return 0.26 * t + 7e-6 * t * t; };
  const auto radial_at = [](double t) { return 0.11 * t - 2e-6 * t * t; };
  for (const auto& [voices, simd] : voices_and_widths()) {
    Carrier<double> carrier{timeline, voices, {}};
    Envelope<double> envelope(voices.size());
    for (const double t : node_times(timeline, 1.0)) {
      carrier.phases[phi_angle].push_back(phase_at(t));
      if (voices[0].k != 0) carrier.phases[theta_angle].push_back(polar_at(t));
      if (voices[0].n != 0) carrier.phases[r_angle].push_back(radial_at(t));
      for (int v = 0; v < std::ssize(voices); ++v) envelope[v].push_back(z_at(v + 1, t));
    }
    for (const Sampling<double>& stretch : Sampling<double>{10001, 1.0}.stretches(6007)) {
      std::vector<double> samples(stretch.count);
      synthesise(carrier, {envelope}, stretch, {samples.data()}, simd);
      for (std::size_t j = 0; j < stretch.count; ++j) {
        const auto t = static_cast<double>(stretch.first + j);
        double h = 0;
        for (int v = 0; v < std::ssize(voices); ++v)
          h += (z_at(v + 1, t) * cis(-voices[v].m * phase_at(t) - voices[v].k * polar_at(t) -
                                     voices[v].n * radial_at(t)))
                   .re;
        // The envelopes of eccentric sources are cut at nine digits.
        ASSERT_NEAR(samples[j], h, voices[0].n == 0 ? 2e-10 : 5e-9)
            << name_of(simd) << ", t = " << t;
      }
    }
  }
}

TEST(Synthesis, BlocksGiveTheDefinitionOfALongSignalWhoseVoicesChirpFoldAndAlias) {
  Draws draws(31);
  for (int trial = 0; trial < 4; ++trial) {
    const double chirp = draws.log_uniform(1e-10, 1e-6);
    const auto phases_at = [&](double t) {
      return std::pair{0.7 * t + chirp * t * t, 0.35 * t - 2e-9 * t * t};
    };
    const auto z_at = [](int v, double t) { return cis(v + 1e-5 * t) * (1 + 3e-6 * t) / (v + 1); };
    Carrier<double> carrier{
        {{0, 150000.5, 200000}, 20},
        {{0, 0, 1}, {1, 0, -2}, {1, 0, -7}, {2, 0, 0}, {2, 0, 5}, {3, 0, 3}, {4, 0, 17}},
        {}};
    Envelope<double> envelope(carrier.voices.size());
    for (const double t : node_times(carrier.timeline, 1.0)) {
      carrier.phases[phi_angle].push_back(phases_at(t).first);
      carrier.phases[r_angle].push_back(phases_at(t).second);
      for (int v = 0; v < std::ssize(envelope); ++v) envelope[v].push_back(z_at(v, t));
    }
    const Sampling<double> stretch{190000, 1.0, static_cast<std::size_t>(draws.integer(0, 10000))};
    std::vector<double> samples(stretch.count, no_value);
    synthesise(carrier, {envelope}, stretch, {samples.data()}, chosen_simd());
    ASSERT_LT(largest(samples), 10);
    for (std::size_t j = 0; j < stretch.count; j += 7) {
      const auto t = static_cast<double>(stretch.first + j);
      double h = 0;
      for (int v = 0; v < std::ssize(envelope); ++v)
        h += (z_at(v, t) * cis(-carrier.voices[v].m * phases_at(t).first -
                               carrier.voices[v].n * phases_at(t).second))
                 .re;
      ASSERT_NEAR(samples[j], h, 5e-9) << chirp << ", t = " << t;
    }
  }
}

}  // namespace
}  // namespace emri
