#include "detector/signal.hpp"

namespace emri {
namespace {

/// The relative errors to which a timeline must resolve a table's signals.
struct TimelineTolerance {
  double envelopes;
  double frequencies;
};

/// A circle's frequency is smoother than its envelopes.
template <class R>
TimelineTolerance timeline_tolerance(const CircleTable<R>& table) {
  return {interpolation_tolerance(table.domain.r_max), infinity};
}

TimelineTolerance timeline_tolerance(const OrbitTable& table) {
  return {4 * min(table.errors.amplitudes, 1e-3), max(1e-10, table.errors.interpolation / 30)};
}

/// Whether the timeline resolves the envelopes and the frequencies.
template <class R>
bool is_resolved(const Model<R>& model, const Plan<R>& plan) {
  const FullSignal<R> full = signal_of(model, plan);
  const Timeline<R>& timeline = plan.schedule.timeline;
  // All channels together, since T alone may be far below the rounding of the others.
  Envelope<R> all_voices;
  for (const Envelope<R>& channel : reported_channels(full, plan))
    all_voices.insert(all_voices.end(), channel.begin(), channel.end());
  Envelope<R> frequencies;
  for (const Rotation<R>& angle : full.path.angles) {
    if (!angle.frequency.empty()) frequencies.emplace_back();
    for (const R& frequency : angle.frequency) frequencies.back().push_back({frequency});
  }
  const TimelineTolerance tolerance =
      model.visit([](const auto& table) { return timeline_tolerance(table); });
  return interpolation_error(timeline, all_voices) <= tolerance.envelopes &&
         interpolation_error(timeline, frequencies) <= tolerance.frequencies;
}

}  // namespace

template <class R>
std::vector<OrbitalResonance> resonances_of(const Model<R>& model, const Plan<R>& plan) {
  if constexpr (std::is_same_v<R, double>) {
    const Source<R>& source = plan.source;
    if (!source.is_eccentric() || !source.is_inclined()) return {};
    return resonances_of(path_on(std::get<OrbitTable>(model.table), source, plan.schedule).angles,
                         plan.schedule.timeline);
  }
  return {};
}

template <class R>
std::vector<Envelope<R>> reported_channels(const FullSignal<R>& full, const Plan<R>& plan) {
  const Response response = plan.observation.response;
  std::vector<Envelope<R>> channels = full.signal.channels;
  if (response == Response::long_wavelength) return channels;
  const R arm = arm_seconds(full.signal.t_end);
  for (int c = 0; c < std::ssize(channels); ++c) {
    for (std::size_t v = 0; v < plan.voices.size(); ++v) {
      for (std::size_t node = 0; node < full.phase_rate.size(); ++node) {
        Complex<R>& z = channels[c][v][node];
        z = z * tdi_factor(response, c, arm * full.phase_rate.of(plan.voices[v], node));
      }
    }
  }
  return channels;
}

template <class R>
Plan<R> draft_plan(const Model<R>& model, const Source<R>& source,
                   const Observation<R>& observation, Grading grading) {
  Plan<R> plan{source, observation, {}, {}};
  model.visit([&](const auto& table) {
    plan.schedule = schedule_inspiral(table, source, observation.duration(), grading);
    plan.voices = voices_of(table, observation.lmax);
  });
  plan.delay = plan.schedule.delay;
  plan.source.e0 = plan.schedule.e0;
  plan.source.final_eccentricity = R(0.0);
  plan.source.r0 = plan.schedule.r0;
  if (const R& duration = plan.schedule.timeline.duration(); duration < observation.duration()) {
    plan.observation.years = duration / year_seconds(duration);
    check_band(plan.source, plan.observation);
  }
  return plan;
}

template <class R>
Plan<R> resolved(const Model<R>& model, Plan<R> plan) {
  Timeline<R>& timeline = plan.schedule.timeline;
  timeline = graded_timeline(plan.observation.duration(), timeline.fall, plan.schedule.margin,
                             {panel_nodes(plan.source.spin)});
  for (int halvings = 0; halvings < 8; ++halvings, timeline = refined(timeline)) {
    if (is_resolved(model, plan)) return plan;
  }
  throw Inaccurate("The waveform's amplitude could not be interpolated to the working precision.");
}

#define EMRI_INSTANTIATE(R)                                                                       \
  template FullSignal<R> observe(const Model<R>&, const Plan<R>&, const Source<R>&, Plainly);     \
  template std::vector<Envelope<R>> reported_channels(const FullSignal<R>&, const Plan<R>&);      \
  template Plan<R> draft_plan(const Model<R>&, const Source<R>&, const Observation<R>&, Grading); \
  template std::vector<OrbitalResonance> resonances_of(const Model<R>&, const Plan<R>&);          \
  template Plan<R> resolved(const Model<R>&, Plan<R>);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
