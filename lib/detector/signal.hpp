// The signal in each channel, in the slow form of waveform/voices.hpp, at the nodes of a timeline.
// Each Φ is the orbit's phase plus its Doppler phase Ω N̂·x at LISA's centre.
#pragma once

#include <functional>

#include "detector/observation.hpp"
#include "numeric/arithmetic/with_vectors.hpp"

namespace emri {

/// What the waveform needs of black-hole perturbation theory. A model has one of the two tables.
template <class R>
struct Model {
  CircleTable<R> table;
  Mixing<R> mixing;
  OrbitTable eccentric = {};

  [[nodiscard]] bool is_eccentric() const { return eccentric.amplitudes != nullptr; }
  [[nodiscard]] Interval<double> spins() const {
    return is_eccentric() ? eccentric.chart.spins : rounded(table.domain).spins;
  }
};

template <class R>
Model<R> make_model(CircleTable<R> table, int lmax) {
  const R unit = like(table.domain.r_max, 1);
  return {std::move(table), fit_mixing(lmax, unit)};
}

inline Model<double> make_model(OrbitTable table) {
  Mixing<double> mixing = fit_mixing(*table.amplitudes);
  return {{}, std::move(mixing), std::move(table)};
}

/// Shares of an eccentric signal. Both are estimates.
struct VoiceShares {
  double left_out = 0;    // of the squared SNR, the power or the information, by dropped voices
  double side_bands = 0;  // of the squared SNR, in the voices n ≠ 0
};

/// A fiducial source, with r0 and e0 resolved, and all that stays fixed when its parameters vary.
template <class R>
struct Plan {
  Source<R> source;
  Observation<R> observation;
  Schedule<R> schedule;
  Voices voices;
  VoiceShares shares = {};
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

/// The modes of an eccentric table that make up a plan's voices.
struct VoiceModes {
  std::vector<const ModeSeries*> series;
  Matrix<VoicePart> parts;
};
VoiceModes modes_of_voices(const Model<double>& model, const Plan<double>& plan);

namespace signal_detail {

template <class T>
void add_doppler_phase(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                       const Source<T>& source) {
  const Vector3<T> N = source.sky.vector();
  const T per_second = 1 / source.mass_seconds();
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    const Dual<T> delay(dot(N, lisa[node].centre), dot(N, lisa[node].velocity));
    const auto add = [&](const Rotation<T>& angle, std::vector<T>& phase, std::vector<T>& rate) {
      if (angle.phase.empty()) return;
      const Dual<T> frequency = Dual<T>(angle.frequency[node], angle.chirp[node]) * per_second;
      const Dual<T> doppler = frequency * delay;
      phase.push_back(angle.phase[node] + doppler.value);
      rate.push_back(frequency.value + doppler.slope);
    };
    add(full.path.azimuthal, full.signal.phase.azimuthal, full.phase_rate.azimuthal);
    add(full.path.radial, full.signal.phase.radial, full.phase_rate.radial);
  }
}

template <class T>
void add_channels(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                  const WaveFrame<T>& frame, const Voices& voices, Response response) {
  const auto& [plus, cross] = full.polarisations;
  std::vector<Envelope<T>>& channels = full.signal.channels;
  channels.assign(channel_count(response), plus);
  const Primal<T> arm = arm_seconds(lisa[0].centre.x);
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    if (response == Response::long_wavelength) {
      const auto patterns = antenna_patterns(frame, lisa[node]);
      for (std::size_t v = 0; v < plus.size(); ++v) {
        for (int c = 0; c < 2; ++c) {
          channels[c][v][node] =
              plus[v][node] * patterns[c].plus + cross[v][node] * patterns[c].cross;
        }
      }
      continue;
    }
    for (std::size_t v = 0; v < plus.size(); ++v) {
      const T x = arm * full.phase_rate.of(voices[v], node);
      const auto tdi = reduced_tdi(frame, lisa[node], x, {plus[v][node], cross[v][node]});
      for (int c = 0; c < 3; ++c) channels[c][v][node] = tdi[c];
    }
  }
}

template <class T, class R, class Stage>
void add_polarisations(FullSignal<T>& full, const Mixing<R>& mixing, const Plan<R>& plan,
                       const Source<T>& source, const Matrix<VoicePart>& parts, Stage stage,
                       const std::function<std::vector<Complex<T>>(std::size_t)>& amplitudes_at) {
  full.polarisations = stage([&] {
    return polarisations(plan.voices, parts, amplitudes_at, mixing, source, full.path,
                         plan.observation.lmax, plan.observation.convention);
  });
}

template <class T, class R, class Stage>
void radiate_circle(FullSignal<T>& full, const Model<R>& model, const Plan<R>& plan,
                    const Source<T>& source, Stage stage) {
  const int lmax = plan.observation.lmax;
  const auto curve =
      stage([&] { return CircleCurve<T>(model.table, source.spin, source.sigma(), lmax); });
  Matrix<VoicePart> parts(lmax);
  for (int l = lowest_degree; l <= lmax; ++l) {
    for (int m = 1; m <= l; ++m)
      parts[m - 1].push_back({l, static_cast<std::size_t>(mode_index(l, m))});
  }
  full.path = stage([&] { return trajectory(curve, source, plan.schedule); });
  add_polarisations<T>(full, model.mixing, plan, source, parts, stage, [&](std::size_t node) {
    return stage([&] { return curve.amplitudes(full.path.radius[node]); });
  });
}

template <class T, class Stage>
void radiate_ellipse(FullSignal<T>& full, const Model<double>& model, const Plan<double>& plan,
                     const Source<T>& source, Stage stage) {
  const VoiceModes modes = modes_of_voices(model, plan);
  const OrbitCurve<T> curve = stage(
      [&] { return OrbitCurve<T>(model.eccentric, source.spin, source.sigma(), modes.series); });
  const std::vector<double> gaps = nodes_of(plan.schedule.mesh);
  stage([&] {
    for (const double w : gaps) static_cast<void>(curve.slice(w));
  });
  full.path = trajectory(curve, source, plan.schedule, stage);
  // A mode's terms stay in the cache for this many nodes.
  constexpr std::size_t block = 12;
  Matrix<Complex<T>> amplitudes;
  add_polarisations<T>(full, model.mixing, plan, source, modes.parts, stage, [&](std::size_t node) {
    const auto ahead = [&](std::span<const T> all) {
      return all.subspan(node, std::min(block, all.size() - node));
    };
    if (node % block == 0) {
      amplitudes = stage([&] {
        return curve.amplitudes(ahead(full.path.log_gap), ahead(full.path.eccentricity));
      });
    }
    return std::move(amplitudes[node % block]);
  });
}

template <class T, class R, class Stage>
void detect(FullSignal<T>& full, const Plan<R>& plan, const Source<T>& source, Stage stage) {
  full.signal.t_end = full.path.t_end;
  std::vector<Constellation<Primal<T>>> lisa;
  lisa.reserve(full.path.time.size());
  for (const Primal<T>& t : full.path.time) lisa.push_back(constellation_at(t));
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
  if (!model.is_eccentric()) {
    signal_detail::radiate_circle(full, model, plan, source, stage);
  } else if constexpr (std::is_same_v<R, double>) {
    signal_detail::radiate_ellipse(full, model, plan, source, stage);
  }
  signal_detail::detect(full, plan, source, stage);
  return full;
}

extern template FullSignal<double> observe(const Model<double>&, const Plan<double>&,
                                           const Source<double>&, Plainly);
extern template FullSignal<BigFloat> observe(const Model<BigFloat>&, const Plan<BigFloat>&,
                                             const Source<BigFloat>&, Plainly);

/// The same with wide vectors, for the many modes of an eccentric source. Its rounding differs.
FullSignal<double> observe_quickly(const Model<double>& model, const Plan<double>& plan,
                                   const Source<double>& source, Simd simd);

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

template <class R>
Carrier<R> carrier_of(const Plan<R>& plan, const Phases<R>& phases) {
  return {plan.schedule.timeline, plan.voices, phases};
}

}  // namespace emri
