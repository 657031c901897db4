#include <gtest/gtest.h>

#include "draws.hpp"
#include "tables/circle_curve.hpp"
#include "waveform/barycentre.hpp"
#include "waveform/synthesis.hpp"

namespace emri {
namespace {

/// Every fourth is seen along its axis, or nearly so.
Source<double> random_view(Draws& draws, int trial) {
  Source<double> source{};
  for (Direction<double>* direction : {&source.sky, &source.axis})
    *direction = {std::acos(draws.uniform(-1, 1)), draws.uniform(-7, 7), 0};
  if (trial % 4 == 0) source.axis = source.sky;
  if (trial % 8 == 0) source.axis.theta += draws.log_uniform(1e-16, 1e-3);
  source.sense = draws.integer(0, 1) == 0 ? 1 : -1;
  return source;
}

TEST(WaveFrame, IsTheSphericalBasisAboutTheAxisFromAnyDirection) {
  Draws draws(80);
  for (int trial = 0; trial < 400; ++trial) {
    const Source<double> source = random_view(draws, trial);
    const WaveFrame<double> frame = wave_frame(source);
    const Vector3<double> axis = unit_vector(source.axis.theta, source.axis.phi);
    SCOPED_TRACE(trial);
    EXPECT_NEAR(dot(frame.k, unit_vector(source.sky.theta, source.sky.phi)), -1, 1e-15);
    EXPECT_NEAR(dot(cross(frame.e_theta, frame.e_phi), frame.k), 1, 2e-15);
    EXPECT_NEAR(dot(frame.e_theta, frame.k), 0, 1e-15);
    EXPECT_NEAR(source.sense * dot(axis, frame.k), frame.cosine, 1e-15);
    EXPECT_NEAR(source.sense * dot(axis, frame.e_theta), -frame.sine, 1e-15);
    EXPECT_NEAR(dot(axis, frame.e_phi), 0, face_on_sine);
    EXPECT_GT(frame.sine, -face_on_sine);
  }
}

TEST(EclipticBasis, GivesTheSameStrainTensor) {
  Draws draws(81);
  for (int trial = 0; trial < 100; ++trial) {
    const Source<double> source = random_view(draws, trial);
    const Vector3<double> arm = unit_vector(draws.uniform(0, 3), draws.uniform(0, 6));
    const auto along_arm = [&](const Polarisations<double>& z, const Vector3<double>& first,
                               const Vector3<double>& second) {
      const double u = dot(first, arm);
      const double v = dot(second, arm);
      return z.plus[0][0] * (u * u - v * v) + z.cross[0][0] * (2 * u * v);
    };
    const auto envelope = [&] { return Envelope<double>(1, {cis(draws.uniform(0, 6))}); };
    const Polarisations<double> z{envelope(), envelope()};
    const WaveFrame<double> frame = wave_frame(source);
    const auto [theta, phi, across] = source.sky;
    const Vector3<double> west{sin(phi), -cos(phi), 0};
    const Vector3<double> north{-cos(theta) * cos(phi), -cos(theta) * sin(phi), sin(theta)};
    EXPECT_LT(magnitude(along_arm(in_ecliptic_basis(z, source), west, north) -
                        along_arm(z, frame.e_theta, frame.e_phi)),
              1e-14)
        << trial;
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
