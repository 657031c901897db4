// emri_waveform: one source, its SNR, and its time series written stretch by stretch.
#include <fmt/core.h>

#include "jobs/input/source_settings.hpp"
#include "jobs/tables/source_tables.hpp"
#include "jobs/tasks/transforms.hpp"
#include "jobs/waveform/spectrum.hpp"

namespace emri {
namespace {

constexpr std::size_t stretch_samples = std::size_t{1} << 18;

constexpr std::array orbit_names{"r", "phi", "e", "phi_r"};

/// The first two of those on a circle, and else all four.
template <class R>
Matrix<R> orbit_at_nodes(const Trajectory<R>& path, const R& spin) {
  if (path.eccentricity.empty()) return {path.radius, path.azimuthal.phase};
  std::vector<R> p(path.time.size());
  for (std::size_t node = 0; node < p.size(); ++node)
    p[node] = separatrix(spin, path.eccentricity[node]) + exp(path.log_gap[node]);
  return {p, path.azimuthal.phase, path.eccentricity, path.radial.phase};
}

/// Slow real quantities as envelopes on a carrier that stands still.
template <class R>
Carried<R> standing(const Timeline<R>& timeline, const Matrix<R>& quantities) {
  const R zero = like(timeline.duration(), 0);
  Carried<R> carried{{timeline, {{0, 0}}, {std::vector<R>(timeline.size(), zero)}}, {}};
  for (const std::vector<R>& values : quantities) {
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
      to_double(duration * full.phase_rate.azimuthal.back()) / (2 * std::numbers::pi);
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
        models_(unit),
        sampling_(stored_sampling(problem_.observation)) {
    problem_.free.clear();
    if (settings_.given("flux_table")) models_.read(settings_.text("flux_table"), digits);
    models_.require(problem_, flux_lmax_);
    models_.check_plunge(problem_, flux_lmax_);
    cost_ = models_.cost();
    cost_ += cost_of_products(problem_.source, problem_.observation, 1);
    check_memory(cost_.memory_bytes, "Lower --years or --lmax.");
    if (with_series_) {
      const double values = ((problem_.source.is_eccentric() ? 7 : 5) +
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
           (tabled ? fingerprint_line("flux_table", models_.table_input()) : "");
  }
  [[nodiscard]] std::string notes() const override { return files_.notes; }
  [[nodiscard]] int digits() const override { return digits_; }
  [[nodiscard]] Cost cost() const override { return cost_; }

  void run(Scheduler& scheduler, ResultWriter& file) override {
    models_.compute(scheduler);
    Round<WaveformTask<R>> round;
    round.add({problem_}, 1e-3 * slowdown(sampling_.interval), "the inspiral",
              models_.of(problem_, flux_lmax_));
    const SlowWaveform<R> waveform = round.run(scheduler, "inspiral").at(0);
    sampling_ = stored_sampling(
        waveform.plan.observation);  // An eccentric source's follows from its voices.
    check_memory(cost_of_products(waveform.plan.source, waveform.plan.observation, 1).memory_bytes,
                 "Lower --years or --lmax, or raise --voice-tolerance.");

    SourceSignals<R> signals{waveform.plan, waveform.full.signal.phase, {}, "the SNR"};
    for (const Envelope<R>& channel : waveform.full.signal.channels)
      signals.envelopes.push_back({channel});
    const Ball snr = sqrt(transform_products(scheduler, std::vector{signals})[0][0][0]);
    if (!snr.is_finite()) throw Inaccurate("The source has no signal in the band.");
    write_summary(file, waveform, like(sampling_.interval, snr.midpoint()));
    write_spectrum(file, waveform);
    write_separatrix(file, to_double(problem_.source.spin));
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
    const R turned = path.azimuthal.final_phase - source.phi0;
    file.set_attribute("frame", "detector");
    put(file, "summary/snr", snr);
    put(file, "summary/primary_mass", source.primary_mass);
    put(file, "summary/secondary_mass", source.secondary_mass);
    put(file, "summary/distance", source.distance);
    put(file, "summary/r0", source.r0);
    put(file, "summary/r_end", waveform.plan.schedule.r_end);
    put(file, "summary/e0", source.e0);
    file.put("summary/final_eccentricity", waveform.plan.schedule.eccentric.final_eccentricity);
    file.put("summary/voices", static_cast<double>(waveform.plan.voices.size()));
    file.put("summary/left_out", waveform.plan.shares.left_out);
    put(file, "summary/t_end", path.t_end);
    put(file, "summary/cycles", turned / (2 * pi_like(turned)));
    put(file, "summary/dephasing", waveform.dephasing);
    put(file, "summary/dephasing_time", waveform.dephasing_time);
    put(file, "summary/dt", sampling_.interval);
    file.put("summary/samples", static_cast<double>(sampling_.count));
    file.put("summary/phase_error", waveform.flux_error * to_double(turned));
  }

  void write_series(Scheduler& scheduler, ResultWriter& file,
                    const SlowWaveform<R>& waveform) const {
    const FullSignal<R>& full = waveform.full;
    const Timeline<R>& timeline = waveform.plan.schedule.timeline;
    const Response response = problem_.observation.response;
    const Carried<R> orbit = standing(timeline, orbit_at_nodes(full.path, problem_.source.spin));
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
      for (std::size_t i = 0; i < slow.size(); ++i) put(file, orbit_names[i], slow[i]);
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
  Models<R> models_;
  Sampling<R> sampling_;
  Cost cost_;
};

}  // namespace

std::unique_ptr<Job> make_waveform_job(const Request& request) {
  if (request.sources.size() > 1 || !request.sweeps.empty())
    throw BadInput("emri_waveform takes one source, not several or a sweep.");
  Settings settings = request.settings;
  for (const Settings& source : request.sources) settings.override_with(source);
  const int digits = digits_of(settings);
  const bool with_series = request.wants_series || settings.given("output");
  if (digits == 0) return std::make_unique<WaveformJob<double>>(settings, with_series, 0, 1.0);
  return std::make_unique<WaveformJob<BigFloat>>(settings, with_series, digits, unit_for(digits));
}

}  // namespace emri
