#include "jobs/waveform/spectrum.hpp"

#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

constexpr int noise_points = 400;
constexpr int separatrix_points = 46;

template <class R>
void write_noise(ResultWriter& file, const Plan<R>& plan) {
  const Observation<R>& observation = plan.observation;
  const Interval<R> band = band_of(plan.source, observation);
  const Interval<double> logs{log(to_double(band.low)), log(to_double(band.high))};
  std::vector<double> hertz(noise_points);
  for (int i = 0; i < noise_points; ++i)
    hertz[i] = exp(logs.from_unit(2.0 * i / (noise_points - 1) - 1));
  file.put("noise/frequency", hertz);
  file.put("noise/psd", noise_at(observation.noise, observation.response, observation.convention, 0,
                                 hertz, chosen_simd()));
}

}  // namespace

template <class R>
void write_spectrum(ResultWriter& file, const SlowWaveform<R>& waveform) {
  const Plan<R>& plan = waveform.plan;
  const FullSignal<R>& full = waveform.full;
  const std::size_t nodes = full.phase_rate.size();
  const std::vector<double> hertz = voice_frequencies(plan.voices, full.phase_rate);
  const std::vector<double> squares =
      by_voice(squared_snrs(plan, full, chosen_simd()), plan.voices.size());
  const Phases<R> chirps = gathered(full.path.angles, &Rotation<R>::chirp);
  // A side band's chirp may pass through zero, and then the length of the observation limits it.
  const double least_chirp = 1 / square(to_double(plan.observation.duration()));
  for (const char* name : {"harmonics/frequency", "harmonics/strain"}) file.set_row(name, {nodes});
  file.put("harmonics/frequency", hertz);
  for (std::size_t v = 0; v < plan.voices.size(); ++v) {
    const Voice& voice = plan.voices[v];
    file.put("harmonics/m", voice.m);
    // Seen from the other side, the voice (m, k, n) is (−m, k, n).
    const int sense = voice.m > 0 ? plan.source.sense : 1;
    file.put("harmonics/k", sense * voice.k);
    file.put("harmonics/n", sense * voice.n);
    file.put("harmonics/snr", sqrt(squares[v]));
    for (std::size_t node = 0; node < nodes; ++node) {
      const auto& channels = full.signal.channels;
      const double power = to_double(norm(channels[0][v][node]) + norm(channels[1][v][node]));
      const double chirp = abs(to_double(chirps.of(voice, node) / plan.source.mass_seconds())) /
                           (2 * std::numbers::pi);
      file.put("harmonics/strain",
               hertz[v * nodes + node] *
                   sqrt(power / (voice == Voice{voice.m} ? chirp : max(chirp, least_chirp))));
    }
  }
  write_noise(file, plan);
}

void write_separatrix(ResultWriter& file, double spin, const OffCircle<double>& last) {
  for (int i = 0; i < separatrix_points; ++i) {
    const double e = max_eccentricity * i / (separatrix_points - 1);
    file.put("separatrix/e", e);
    file.put("separatrix/p", separatrix(spin, e, cosine_of(last[tilt_shape])));
  }
}

#define EMRI_INSTANTIATE(R) template void write_spectrum(ResultWriter&, const SlowWaveform<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
