// The signal in each channel, in slow form: h = Σ_m Re[z_m(t) exp(−imΦ(t))], with z_m and Φ at the
// nodes of a timeline. Φ is the orbital phase plus the Doppler phase Ω N̂·x of LISA's centre.
#pragma once

#include "detector/observation.hpp"

namespace emri {

/// What the waveform needs of black-hole perturbation theory.
template <class R>
struct Model {
  FluxTable<R> table;
  std::vector<Mixing<R>> mixing;
};

template <class R>
Model<R> make_model(FluxTable<R> table, int lmax) {
  const R unit = like(table.domain.r_max, 1);
  return {std::move(table), fit_mixing(lmax, unit)};
}

/// A fiducial source, with r0 resolved, and all that stays fixed when its parameters vary.
template <class R>
struct Plan {
  Source<R> source;
  Observation<R> observation;
  Schedule<R> schedule;
};

template <class T>
struct Signal {
  std::vector<T> phase;
  std::vector<Envelope<T>> channels;  // reduced, for TDI
  T t_end;
};

/// A signal with the steps that led to it.
template <class T>
struct FullSignal {
  Trajectory<T> path;
  Polarisations<T> polarisations;
  std::vector<T> phase_rate;  // dΦ/dt, per second
  Signal<T> signal;
};

namespace signal_detail {

template <class T>
void add_doppler_phase(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                       const Source<T>& source) {
  const Vector3<T> N = source.sky.vector();
  const T per_second = 1 / source.mass_seconds();
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    const Dual<T> frequency =
        Dual<T>(full.path.frequency[node], full.path.chirp[node]) * per_second;
    const Dual<T> doppler =
        frequency * Dual<T>(dot(N, lisa[node].centre), dot(N, lisa[node].velocity));
    full.signal.phase.push_back(full.path.phase[node] + doppler.value);
    full.phase_rate.push_back(frequency.value + doppler.slope);
  }
}

template <class T>
void add_channels(FullSignal<T>& full, const std::vector<Constellation<Primal<T>>>& lisa,
                  const WaveFrame<T>& frame, Response response) {
  const auto& [plus, cross] = full.polarisations;
  std::vector<Envelope<T>>& channels = full.signal.channels;
  channels.assign(channel_count(response), plus);
  const Primal<T> arm = arm_seconds(lisa[0].centre.x);
  for (std::size_t node = 0; node < lisa.size(); ++node) {
    if (response == Response::long_wavelength) {
      const auto patterns = antenna_patterns(frame, lisa[node]);
      for (std::size_t m = 0; m < plus.size(); ++m) {
        for (int c = 0; c < 2; ++c) {
          channels[c][m][node] =
              plus[m][node] * patterns[c].plus + cross[m][node] * patterns[c].cross;
        }
      }
      continue;
    }
    for (int m = 0; m < std::ssize(plus); ++m) {
      const T x = (m + 1) * arm * full.phase_rate[node];
      const auto tdi = reduced_tdi(frame, lisa[node], x, {plus[m][node], cross[m][node]});
      for (int c = 0; c < 3; ++c) channels[c][m][node] = tdi[c];
    }
  }
}

}  // namespace signal_detail

/// The signal of `source`, which is the plan's own or a neighbour of it, in any number type.
template <class T, class R>
FullSignal<T> observe(const Model<R>& model, const Plan<R>& plan, const Source<T>& source) {
  const Observation<R>& observation = plan.observation;
  const FluxCurve<T> curve(model.table, source.spin, source.sigma(), observation.lmax);
  FullSignal<T> full;
  full.path = trajectory(curve, source, plan.schedule);
  full.polarisations = polarisations(curve, model.mixing, source, full.path, observation.lmax,
                                     observation.convention);
  full.signal.t_end = full.path.t_end;
  std::vector<Constellation<Primal<T>>> lisa;
  lisa.reserve(full.path.time.size());
  for (const Primal<T>& t : full.path.time) lisa.push_back(constellation_at(t));
  signal_detail::add_doppler_phase(full, lisa, source);
  signal_detail::add_channels(full, lisa, wave_frame(source), observation.response);
  return full;
}

extern template FullSignal<double> observe(const Model<double>&, const Plan<double>&,
                                           const Source<double>&);
extern template FullSignal<BigFloat> observe(const Model<BigFloat>&, const Plan<BigFloat>&,
                                             const Source<BigFloat>&);

/// The channels as an instrument reports them: with TDI's common factors restored.
template <class R>
std::vector<Envelope<R>> reported_channels(const FullSignal<R>& full, Response response);

/// A plan whose timeline resolves the signal to the working precision.
template <class R>
Plan<R> make_plan(const Model<R>& model, const Source<R>& source,
                  const Observation<R>& observation);

}  // namespace emri
