#include "detector/signal.hpp"

#include "inspiral/eccentric_schedule.hpp"

namespace emri {
namespace {

/// Whether the timeline resolves the envelopes and, where they come from a table, the frequencies.
template <class R>
bool is_resolved(const Model<R>& model, const Plan<R>& plan) {
  const FullSignal<R> full = observe(model, plan, plan.source);
  const Timeline<R>& timeline = plan.schedule.timeline;
  // All channels together, since T alone may be far below the rounding of the others.
  Envelope<R> all_voices;
  for (const Envelope<R>& channel : reported_channels(full, plan))
    all_voices.insert(all_voices.end(), channel.begin(), channel.end());
  const double error = interpolation_error(timeline, all_voices);
  if (!model.is_eccentric()) return error <= interpolation_tolerance(plan.source.spin);
  Envelope<R> frequencies;
  for (const Rotation<R>* angle : {&full.path.azimuthal, &full.path.radial}) {
    frequencies.emplace_back();
    for (const R& frequency : angle->frequency) frequencies.back().push_back({frequency});
  }
  const TableErrors& errors = model.eccentric.errors;
  return error <= 4 * min(errors.amplitudes, 1e-3) &&
         interpolation_error(timeline, frequencies) <= max(1e-10, errors.interpolation / 30);
}

}  // namespace

VoiceModes modes_of_voices(const Model<double>& model, const Plan<double>& plan) {
  const std::vector<ModeSeries>& all = model.eccentric.amplitudes->modes;
  const auto voice_of = [](const ModeSeries& mode) { return Voice{mode.m, mode.n}; };
  VoiceModes modes;
  for (const Voice& voice : plan.voices) {
    std::vector<VoicePart>& parts = modes.parts.emplace_back();
    for (auto mode = std::ranges::lower_bound(all, voice, {}, voice_of);
         mode != all.end() && voice_of(*mode) == voice; ++mode) {
      if (mode->l > plan.observation.lmax) continue;
      parts.push_back({mode->l, modes.series.size()});
      modes.series.push_back(&*mode);
    }
  }
  return modes;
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
  if (!model.is_eccentric()) {
    plan.schedule = schedule_inspiral(model.table, source, observation.duration(), grading);
    plan.voices = circular_voices(observation.lmax);
  } else if constexpr (std::is_same_v<R, double>) {
    plan.schedule = schedule_inspiral(model.eccentric, source, observation.duration(), grading);
    plan.source.e0 = plan.schedule.eccentric.e0;
    plan.source.final_eccentricity = 0;
    for (const ModeSeries& mode : model.eccentric.amplitudes->modes) {
      const Voice voice{mode.m, mode.n};
      if (mode.l <= observation.lmax && (plan.voices.empty() || plan.voices.back() != voice))
        plan.voices.push_back(voice);
    }
  }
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
  template Plan<R> resolved(const Model<R>&, Plan<R>);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
