#include "jobs/waveform/task.hpp"

#include "fisher/plan.hpp"
#include "fisher/quadrature/rows.hpp"
#include "inspiral/eccentric_schedule.hpp"

namespace emri {
namespace {

template <class R>
CircleCurve<R> curve_of(const CircleTable<R>& table, const Source<R>& source) {
  return {table, source.spin, source.sigma(), 0};
}

OrbitCurve<double> curve_of(const OrbitTable& table, const Source<double>& source) {
  return {table, source.spin, source.sigma()};
}

template <class R, class Table>
void add_dephasing(SlowWaveform<R>& waveform, const Table& table) {
  const Source<R>& source = waveform.plan.source;
  Source<R> twin = source;
  twin.secondary_spin = like(twin.spin, 0);
  const R time = min(waveform.plan.observation.duration(), longest_duration(table, twin));
  const auto phase_of = [&](const Source<R>& body) {
    const Schedule<R> schedule = schedule_inspiral(table, body, time, {panel_nodes(time)});
    return trajectory(curve_of(table, body), body, schedule).azimuthal.final_phase;
  };
  waveform.dephasing = phase_of(source) - phase_of(twin);
  waveform.dephasing_time = time;
}

/// The table's errors over its rate along the path, averaged over the time.
double rate_error(const OrbitTable& table, const Source<double>& source,
                  const Trajectory<double>& path, const Timeline<double>& timeline) {
  const TableErrors& errors = table.errors;
  const double error =
      max(errors.interpolation, errors.measured) + errors.row_tail + errors.degree_tail;
  const OrbitCurve<double> curve = curve_of(table, source);
  const std::vector<double> steps = node_steps(timeline);
  double sum = 0;
  for (std::size_t node = 0; node < steps.size(); ++node) {
    const double gap = exp(path.log_gap[node]);
    const double e = path.eccentricity[node];
    const double size =
        Scales<double>(isco_radius(source.spin), gap, e).gap_rate(table.chart.soft_gap);
    sum += steps[node] * error * size *
           OrbitCurve<double>::Slice(curve, path.log_gap[node])(e).of_time / gap;
  }
  return sum / timeline.duration();
}

}  // namespace

template <class R>
SlowWaveform<R> WaveformTask<R>::run(const Shared& model) const {
  SlowWaveform<R> waveform{make_plan(model, problem, chosen_simd()), {}, {}, {}};
  waveform.full = observe(model, waveform.plan, waveform.plan.source);
  if (!model.is_eccentric()) {
    add_dephasing(waveform, model.table);
    waveform.flux_error = model.table.tail_error + model.table.flux_error;
  } else if constexpr (std::is_same_v<R, double>) {
    add_dephasing(waveform, model.eccentric);
    waveform.flux_error = rate_error(model.eccentric, waveform.plan.source, waveform.full.path,
                                     waveform.plan.schedule.timeline);
  }
  return waveform;
}

template struct WaveformTask<double>;
template struct WaveformTask<BigFloat>;

}  // namespace emri
