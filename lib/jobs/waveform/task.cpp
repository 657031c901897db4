#include "jobs/waveform/task.hpp"

#include "fisher/plan.hpp"
#include "fisher/quadrature/rows.hpp"

namespace emri {
namespace {

template <class R, class Table>
void add_dephasing(SlowWaveform<R>& waveform, const Table& table) {
  const Source<R>& source = waveform.plan.source;
  Source<R> twin = source;
  twin.secondary_spin = like(twin.spin, 0);
  const R time = min(waveform.plan.observation.duration(), longest_duration(table, twin));
  const auto phase_of = [&](const Source<R>& body) {
    const Schedule<R> schedule = schedule_inspiral(table, body, time, {panel_nodes(time)});
    return trajectory(curve_of(table, body.spin, body.sigma()), body, schedule)
        .angles[phi_angle]
        .final_phase;
  };
  waveform.dephasing = phase_of(source) - phase_of(twin);
  waveform.dephasing_time = time;
}

template <class R>
double rate_error(const CircleTable<R>& table, const SlowWaveform<R>& /*waveform*/) {
  return table.tail_error + table.flux_error;
}

/// The table's errors over its rate along the path, averaged over the time.
double rate_error(const OrbitTable& table, const SlowWaveform<double>& waveform) {
  const Source<double>& source = waveform.plan.source;
  const Timeline<double>& timeline = waveform.plan.schedule.timeline;
  const TableErrors& errors = table.errors;
  const double error =
      max(errors.interpolation, errors.measured) + errors.row_tail + errors.degree_tail;
  const auto curve = curve_of(table, source.spin, source.sigma());
  const std::vector<double> steps = node_steps(timeline);
  double sum = 0;
  for (std::size_t node = 0; node < steps.size(); ++node) {
    const auto& [w, gap, off] = waveform.full.path.points[node];
    const double size =
        Scales<double>(isco_radius(source.spin), gap, off).gap_rate(table.coordinates.soft_gap);
    sum += steps[node] * error * size * OrbitCurve<double>::Slice(curve, w)(off).of_time / gap;
  }
  return sum / timeline.duration();
}

}  // namespace

template <class R>
SlowWaveform<R> WaveformTask<R>::run(const Shared& model) const {
  SlowWaveform<R> waveform{make_plan(model, problem, chosen_simd()), {}, {}, {}};
  waveform.full = observe(model, waveform.plan, waveform.plan.source);
  waveform.path = summary_of(model, waveform.plan);
  model.visit([&](const auto& table) {
    add_dephasing(waveform, table);
    waveform.flux_error = rate_error(table, waveform);
  });
  return waveform;
}

template struct WaveformTask<double>;
template struct WaveformTask<BigFloat>;

}  // namespace emri
