#include "detector/signal.hpp"

namespace emri {

template <class R>
std::vector<Envelope<R>> reported_channels(const FullSignal<R>& full, Response response) {
  std::vector<Envelope<R>> channels = full.signal.channels;
  if (response == Response::long_wavelength) return channels;
  const R arm = arm_seconds(full.signal.t_end);
  for (int c = 0; c < std::ssize(channels); ++c) {
    for (int m = 1; m <= std::ssize(channels[c]); ++m) {
      for (std::size_t node = 0; node < full.phase_rate.size(); ++node) {
        Complex<R>& z = channels[c][m - 1][node];
        z = z * tdi_factor(response, c, m * arm * full.phase_rate[node]);
      }
    }
  }
  return channels;
}

template <class R>
Plan<R> make_plan(const Model<R>& model, const Source<R>& source,
                  const Observation<R>& observation) {
  const double tolerance = interpolation_tolerance(source.spin);
  Plan<R> plan{
      source, observation,
      schedule_inspiral(model.table, source, observation.duration(), {panel_nodes(source.spin)})};
  plan.source.r0 = plan.schedule.r0;
  Timeline<R>& timeline = plan.schedule.timeline;
  for (int halvings = 0; halvings < 8; ++halvings, timeline = refined(timeline)) {
    const FullSignal<R> full = observe(model, plan, plan.source);
    // All channels together, since T alone may be far below the rounding of the others.
    Envelope<R> all_harmonics;
    for (const Envelope<R>& channel : reported_channels(full, observation.response)) {
      all_harmonics.insert(all_harmonics.end(), channel.begin(), channel.end());
    }
    if (interpolation_error(timeline, all_harmonics) <= tolerance) return plan;
  }
  throw Inaccurate("The waveform's amplitude could not be interpolated to the working precision.");
}

#define EMRI_INSTANTIATE(R)                                                            \
  template FullSignal<R> observe(const Model<R>&, const Plan<R>&, const Source<R>&);   \
  template std::vector<Envelope<R>> reported_channels(const FullSignal<R>&, Response); \
  template Plan<R> make_plan(const Model<R>&, const Source<R>&, const Observation<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
