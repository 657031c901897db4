// emri_waveform: one source, its SNR, and its time series written stretch by stretch.
#include <fmt/core.h>

#include "config/text.hpp"
#include "jobs/input/source_settings.hpp"
#include "jobs/tables/provider.hpp"
#include "jobs/tasks/transforms.hpp"
#include "jobs/waveform/spectrum.hpp"

namespace emri {
namespace {

constexpr std::size_t stretch_samples = std::size_t{1} << 18;

/// The orbit in the user's terms, by the names of its datasets.
template <class R>
std::map<std::string, std::vector<R>> orbit_at_nodes(const Trajectory<R>& path,
                                                     const Source<R>& source) {
  std::map<std::string, std::vector<R>> orbit;
  const R innermost = innermost_radius(source);
  for (std::size_t node = 0; node < path.points.size(); ++node) {
    const auto& [w, gap, off] = path.points[node];
    const R x = cosine_of(off[tilt_shape]);
    orbit["r"].push_back(
        (source.is_circular() ? innermost : separatrix(source.spin, off[e_shape], x)) + gap);
    orbit["phi"].push_back(source.sense * path.angles[phi_angle].phase[node]);
    if (source.is_eccentric()) {
      orbit["e"].push_back(off[e_shape]);
      orbit["phi_r"].push_back(path.angles[r_angle].phase[node]);
    }
    if (source.is_inclined()) {
      orbit["x"].push_back(source.sense * x);
      orbit["phi_theta"].push_back(path.angles[theta_angle].phase[node] -
                                   (source.first_phase(theta_angle) - source.phi_theta0));
    }
  }
  return orbit;
}

/// Slow real quantities as envelopes on a carrier that stands still.
template <class R>
Carried<R> standing(const Timeline<R>& timeline,
                    const std::map<std::string, std::vector<R>>& quantities) {
  const R zero = like(timeline.duration(), 0);
  Carried<R> carried{{timeline, {Voice{}}, {{std::vector<R>(timeline.size(), zero)}}}, {}};
  for (const auto& [name, values] : quantities) {
    std::vector<Complex<R>>& harmonic = carried.envelopes.emplace_back(1)[0];
    for (const R& value : values) harmonic.push_back({value, zero});
  }
  return carried;
}

/// The last four orbits, sampled finely enough to be drawn.
template <class R>
void write_closing(Scheduler& scheduler, ResultWriter& file, const FullSignal<R>& full,
                   const Carried<R>& channels) {
  constexpr std::size_t count = 1000;
  const R& duration = channels.carrier.timeline.duration();
  const double orbits =
      to_double(duration * full.phase_rate[phi_angle].back()) / (2 * std::numbers::pi);
  const auto steps = static_cast<std::size_t>(count * max(1, orbits / 4));
  const Sampling<R> closing{count + 1, duration / static_cast<double>(steps), steps - count};
  const Matrix<R> samples = sample(scheduler, channels, closing);
  for (std::size_t j = 0; j <= count; ++j) {
    file.put("closing/t", to_double(closing.interval) * static_cast<double>(closing.first + j));
    file.put("closing/signal", std::array{to_double(samples[0][j]), to_double(samples[1][j])});
  }
}

template <class R>
class WaveformJob : public Job {
 public:
  WaveformJob(Settings settings, bool with_series, int digits, const R& unit)
      : settings_(std::move(settings)),
        with_series_(with_series),
        digits_(digits),
        files_(files_of(settings_)),
        problem_(source_of(settings_, files_, unit)),
        flux_lmax_(flux_lmax_of(settings_)),
        tables_(unit),
        sampling_(stored_sampling(problem_.observation)) {
    if (settings_.given("flux_table")) tables_.read(settings_.text("flux_table"), digits);
    if (has_automatic_lmax(settings_)) tables_.limit_degree(problem_);
    tables_.require(problem_, flux_lmax_);
    tables_.check_plunge(problem_, flux_lmax_);
    cost_ = tables_.cost();
    cost_ += cost_of_products(problem_.source, problem_.observation, 1);
    check_memory(cost_.memory_bytes, "Lower --years or --lmax.");
    if (with_series_) {
      const double values =
          (5 + (problem_.source.is_eccentric() ? 2 : 0) + (problem_.source.is_inclined() ? 2 : 0) +
           channel_count(problem_.observation.response)) *
          static_cast<double>(sampling_.count);
      cost_ +=
          {0, 2e-8 * values * slowdown(unit), 0, values * (digits > 0 ? 50 + 1.4 * digits : 8)};
    }
  }

  [[nodiscard]] std::string format() const override { return "waveform"; }
  [[nodiscard]] std::string input() const override {
    const bool tabled = settings_.given("flux_table");
    return settings_.as_toml(true) + files_.fingerprint +
           (tabled ? fingerprint_line("flux_table", tables_.table_input()) : "");
  }
  [[nodiscard]] std::string notes() const override { return files_.notes; }
  [[nodiscard]] int digits() const override { return digits_; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  void run(Scheduler& scheduler, ResultWriter& file) override {
    tables_.compute(scheduler);
    Round<WaveformTask<R>> round;
    round.add({problem_}, 1e-3 * slowdown(sampling_.interval), "the inspiral",
              tables_.of(scheduler, problem_, flux_lmax_));
    const SlowWaveform<R> waveform = round.run(scheduler, "inspiral").at(0);
    sampling_ =
        stored_sampling(waveform.plan.observation);  // With side bands it follows from the voices.
    check_memory(cost_of_products(waveform.plan.source, waveform.plan.observation, 1).memory_bytes,
                 "Lower --years or --lmax, or raise --voice-tolerance.");

    SourceSignals<R> signals{waveform.plan, waveform.full.signal.phase, {}, "the SNR"};
    for (const Envelope<R>& channel : waveform.full.signal.channels)
      signals.envelopes.push_back({channel});
    const Ball snr = sqrt(transform_products(scheduler, std::vector{signals})[0][0][0]);
    if (!snr.is_finite()) throw Inaccurate("The source has no signal in the band.");
    write_summary(file, waveform, like(sampling_.interval, snr.midpoint()));
    write_spectrum(file, waveform);
    write_separatrix(file, to_double(problem_.source.spin), waveform.plan.schedule.last);
    if (with_series_) write_series(scheduler, file, waveform);
  }

 private:
  /// The series includes its end.
  [[nodiscard]] Sampling<R> stored_sampling(const Observation<R>& observation) const {
    Sampling<R> sampling = sampling_of(problem_.source, observation);
    if (settings_.given("dt")) {
      const R duration = observation.duration();
      sampling.interval =
          number_in(settings_, "dt", to_double(duration) * 1e-12, to_double(duration), duration);
      sampling.count =
          static_cast<std::size_t>(to_double(duration / sampling.interval) * (1 + 1e-15));
    }
    ++sampling.count;
    return sampling;
  }

  void write_summary(ResultWriter& file, const SlowWaveform<R>& waveform, const R& snr) const {
    const Source<R>& source = waveform.plan.source;
    const Trajectory<R>& path = waveform.full.path;
    const R turned = path.angles[phi_angle].final_phase - source.phi0;
    file.set_attribute("frame", "detector");
    put(file, "summary/snr", snr);
    put(file, "summary/primary_mass", source.primary_mass);
    put(file, "summary/secondary_mass", source.secondary_mass);
    put(file, "summary/distance", source.distance);
    put(file, "summary/r0", source.r0);
    put(file, "summary/r_end", waveform.plan.schedule.r_end);
    put(file, "summary/e0", source.e0);
    file.put("summary/final_eccentricity", waveform.path.final_eccentricity);
    file.put("summary/x0", source.sense * to_double(source.x0));
    file.put("summary/final_x", waveform.path.final_x);
    file.put("summary/voices", waveform.path.voices);
    for (const auto& [n, k, seconds] : waveform.path.resonances) {
      file.put("resonances/n", n);
      file.put("resonances/k", k);
      file.put("resonances/t", seconds);
    }
    file.put("summary/left_out", waveform.plan.shares.left_out);
    put(file, "summary/t_end", path.t_end);
    put(file, "summary/cycles", turned / (2 * pi_like(turned)));
    put(file, "summary/dephasing", waveform.dephasing);
    put(file, "summary/dephasing_time", waveform.dephasing_time);
    put(file, "summary/dt", sampling_.interval);
    file.put("summary/samples", static_cast<double>(sampling_.count));
    file.put("summary/phase_error", waveform.phase_error);
    file.put("summary/late_start", waveform.plan.delay);
    file.put_text("summary/warnings", joined(waveform.warnings, "\n"));
  }

  void write_series(Scheduler& scheduler, ResultWriter& file,
                    const SlowWaveform<R>& waveform) const {
    const FullSignal<R>& full = waveform.full;
    const Timeline<R>& timeline = waveform.plan.schedule.timeline;
    const Response response = problem_.observation.response;
    const auto quantities = orbit_at_nodes(full.path, waveform.plan.source);
    const Carried<R> orbit = standing(timeline, quantities);
    Carried<R> strain{carrier_of(waveform.plan, full.signal.phase),
                      {full.polarisations.plus, full.polarisations.cross}};
    for (Envelope<R>& channel : reported_channels(full, waveform.plan))
      strain.envelopes.push_back(std::move(channel));
    const std::vector<std::string> names =
        response == Response::long_wavelength
            ? std::vector<std::string>{"h_plus", "h_cross", "h_I", "h_II"}
            : std::vector<std::string>{"h_plus", "h_cross", "tdi_A", "tdi_E", "tdi_T"};
    write_closing(scheduler, file, full,
                  {strain.carrier, {strain.envelopes[2], strain.envelopes[3]}});
    for (const Sampling<R>& stretch : sampling_.stretches(stretch_samples)) {
      scheduler.set_overall("samples", stretch.first, sampling_.count);
      std::vector<R> times(stretch.count);
      for (std::size_t j = 0; j < stretch.count; ++j)
        times[j] = stretch.interval * static_cast<double>(stretch.first + j);
      put(file, "t", times);
      const Matrix<R> slow = sample(scheduler, orbit, stretch);
      auto series = slow.begin();
      for (const auto& quantity : quantities) put(file, quantity.first, *series++);
      const Matrix<R> fast = sample(scheduler, strain, stretch);
      for (std::size_t i = 0; i < names.size(); ++i) put(file, names[i], fast[i]);
      file.flush();
    }
  }

  Settings settings_;
  bool with_series_;
  int digits_;
  JobFiles files_;
  Problem<R> problem_;
  int flux_lmax_;
  TableProvider<R> tables_;
  Sampling<R> sampling_;
  Cost cost_;
};

}  // namespace

std::unique_ptr<Job> make_waveform_job(const Request& request) {
  if (request.sources.size() > 1 || !request.sweeps.empty())
    throw BadInput("emri_waveform takes one source, not several or a sweep.");
  Settings settings = request.settings;
  for (const Settings& source : request.sources) settings.override_with(source);
  apply_accuracy(settings);
  const int digits = digits_of(settings);
  const bool with_series = request.wants_series || settings.given("output");
  if (digits == 0) return std::make_unique<WaveformJob<double>>(settings, with_series, 0, 1.0);
  return std::make_unique<WaveformJob<BigFloat>>(settings, with_series, digits, unit_for(digits));
}

}  // namespace emri
