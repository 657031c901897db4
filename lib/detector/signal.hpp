// The signal in each channel, in the slow form of waveform/voices.hpp, at the nodes of a timeline.
// Each Φ is the orbit's phase plus its Doppler phase Ω N̂·x at LISA's centre.
#pragma once

#include <functional>

#include "detector/model.hpp"
#include "detector/observation.hpp"
#include "inspiral/resonances.hpp"
#include "numeric/arithmetic/with_vectors.hpp"

namespace emri {

/// Shares of a signal with side bands. All are estimates.
struct VoiceShares {
  double left_out = 0;  // of the squared SNR, the power or the information, by dropped voices
  OffCircle<double> side_bands{};  // of the squared SNR, in the voices n ≠ 0 and k ≠ 0
  double overlap = 0;  // of the information, by the products of dropped voices with kept ones
};

/// A fiducial source, with r0 and e0 resolved, and all that stays fixed when its parameters vary.
template <class R>
struct Plan {
  Source<R> source;
  Observation<R> observation;
  Schedule<R> schedule;
  Voices voices;
  VoiceShares shares = {};
  double delay = 0;  // seconds from the start of the mission to that of the signal
};

template <class T>
struct Signal {
  Phases<T> phase;
  std::vector<Envelope<T>> channels;  // reduced, for TDI
  T t_end;
};

/// A signal with the steps that led to it.
template <class T>
struct FullSignal {
  Trajectory<T> path;
  Polarisations<T> polarisations;
  Phases<T> phase_rate;  // dΦ/dt, per second
  Signal<T> signal;
};

namespace signal_detail {

template <class T>
void add_doppler_phase(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                       const Source<T>& source) {
  const Vector3<T> N = source.sky.vector();
  const T per_second = 1 / source.mass_seconds();
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    const Dual<T> delay(dot(N, lisa[node].centre), dot(N, lisa[node].velocity));
    for (const Angle angle : all_angles) {
      const Rotation<T>& turning = full.path.angles[angle];
      if (turning.phase.empty()) continue;
      const Dual<T> frequency = Dual<T>(turning.frequency[node], turning.chirp[node]) * per_second;
      const Dual<T> doppler = frequency * delay;
      full.signal.phase[angle].push_back(turning.phase[node] + doppler.value);
      full.phase_rate[angle].push_back(frequency.value + doppler.slope);
    }
  }
}

template <class T>
void add_channels(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                  const WaveFrame<T>& frame, const Voices& voices, Response response) {
  const auto& [plus, cross] = full.polarisations;
  std::vector<Envelope<T>>& channels = full.signal.channels;
  channels.assign(channel_count(response), plus);
  if (response == Response::long_wavelength) {
    std::vector<decltype(antenna_patterns(frame, lisa[0]))> patterns;
    patterns.reserve(lisa.size());
    for (const auto& now : lisa) patterns.push_back(antenna_patterns(frame, now));
    for (std::size_t v = 0; v < plus.size(); ++v) {
      for (std::size_t node = 0; node < lisa.size(); ++node) {
        for (int c = 0; c < 2; ++c) {
          channels[c][v][node] =
              plus[v][node] * patterns[node][c].plus + cross[v][node] * patterns[node][c].cross;
        }
      }
    }
    return;
  }
  const Primal<T> arm = arm_seconds(lisa[0].centre.x);
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    for (std::size_t v = 0; v < plus.size(); ++v) {
      const T x = arm * full.phase_rate.of(voices[v], node);
      const auto tdi = reduced_tdi(frame, lisa[node], x, {plus[v][node], cross[v][node]});
      for (int c = 0; c < 3; ++c) channels[c][v][node] = tdi[c];
    }
  }
}

template <class T, class R, class Stage>
Polarisations<T> polarise(const Plan<R>& plan, std::span<const ModeIndex> modes,
                          const std::function<Matrix<Complex<T>>(std::size_t)>& amplitudes_from,
                          const Mixing<R>& mixing, const Source<T>& source,
                          const Trajectory<T>& path, Stage stage) {
  return stage([&] {
    return polarisations(plan.voices, modes, amplitudes_from, mixing, source, path,
                         plan.observation.lmax, plan.observation.convention);
  });
}

/// The inspiral and its polarisations.
template <class T, class Table, class R, class Stage>
void radiate(FullSignal<T>& full, const Table& table, const Mixing<R>& mixing, const Plan<R>& plan,
             const Source<T>& source, Stage stage) {
  const int lmax = plan.observation.lmax;
  const std::vector<ModeIndex> modes = modes_of(table, plan.voices, lmax);
  const auto curve = stage([&] { return curve_of(table, source.spin, source.sigma(), modes); });
  full.path = stage([&] { return trajectory(curve, source, plan.schedule); });

  // A mode's terms stay in the cache for this many nodes.
  constexpr std::size_t block = std::is_same_v<T, double> ? 24 : 12;
  const std::span<const PathPoint<T>> points = full.path.points;
  const std::function<Matrix<Complex<T>>(std::size_t)> amplitudes_from = [&](std::size_t node) {
    return stage([&] {
      return curve.amplitudes(points.subspan(node, std::min(block, points.size() - node)));
    });
  };
  full.polarisations = polarise(plan, modes, amplitudes_from, mixing, source, full.path, stage);
}

template <class T, class R, class Stage>
void detect(FullSignal<T>& full, const Plan<R>& plan, const Source<T>& source, Stage stage) {
  full.signal.t_end = full.path.t_end;
  std::vector<Constellation<Primal<T>>> lisa;
  lisa.reserve(full.path.time.size());
  for (const Primal<T>& t : full.path.time)
    lisa.push_back(constellation_at(Primal<T>(t + plan.delay)));
  const WaveFrame<T> frame = wave_frame(source);
  stage([&] { add_doppler_phase(full, lisa, source); });
  stage([&] { add_channels(full, lisa, frame, plan.voices, plan.observation.response); });
}

}  // namespace signal_detail

/// The signal of `source`, which is the plan's own or a neighbour of it, in any number type.
/// `stage(work)` runs each of the costly steps, and may compile it for other instructions.
template <class T, class R, class Stage = Plainly>
FullSignal<T> observe(const Model<R>& model, const Plan<R>& plan, const Source<T>& source,
                      Stage stage = {}) {
  FullSignal<T> full;
  model.visit([&](const auto& table) {
    signal_detail::radiate(full, table, model.mixing, plan, source, stage);
  });
  signal_detail::detect(full, plan, source, stage);
  return full;
}

extern template FullSignal<double> observe(const Model<double>&, const Plan<double>&,
                                           const Source<double>&, Plainly);
extern template FullSignal<BigFloat> observe(const Model<BigFloat>&, const Plan<BigFloat>&,
                                             const Source<BigFloat>&, Plainly);

/// The same with wide vectors, for a source with many modes. Its rounding differs.
FullSignal<double> observe_quickly(const Model<double>& model, const Plan<double>& plan,
                                   const Source<double>& source, Simd simd);

/// That of the plan's own source, by whichever of those two suits it.
template <class R>
FullSignal<R> signal_of(const Model<R>& model, const Plan<R>& plan) {
  if constexpr (std::is_same_v<R, double>) {
    if (!plan.source.is_circular()) return observe_quickly(model, plan, plan.source, chosen_simd());
  }
  return observe(model, plan, plan.source);
}

/// The channels as an instrument reports them: with TDI's common factors restored.
template <class R>
std::vector<Envelope<R>> reported_channels(const FullSignal<R>& full, const Plan<R>& plan);

/// A first plan, with all the voices that the model has.
template <class R>
Plan<R> draft_plan(const Model<R>& model, const Source<R>& source,
                   const Observation<R>& observation, Grading grading);

/// The plan with a timeline that resolves its signal to the accuracy of the model.
template <class R>
Plan<R> resolved(const Model<R>& model, Plan<R> plan);

/// Those that the plan's source crosses.
template <class R>
std::vector<OrbitalResonance> resonances_of(const Model<R>& model, const Plan<R>& plan);

template <class R>
Carrier<R> carrier_of(const Plan<R>& plan, const Phases<R>& phases) {
  return {plan.schedule.timeline, plan.voices, phases};
}

}  // namespace emri
