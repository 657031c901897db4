#include <fftw3.h>

#include "benchmarks/benchmarks.hpp"
#include "detector/fading.hpp"
#include "fisher/quadrature/likelihood.hpp"
#include "jobs/flux/circles.hpp"
#include "jobs/waveform/strain.hpp"
#include "sources.hpp"

namespace emri {
namespace {

/// Seconds a mode, for ℓ ≤ 20 at a = 0.9, in the tasks that emri_flux would make.
double mode_time(const std::vector<double>& radii, int runs) {
  const double seconds = least_seconds(runs, [&] {
    for (std::size_t first = 0; first < radii.size(); first += 8) {
      FluxTask<double> task{{}, 0, 1, 0, true, {}};
      for (std::size_t i = first; i < std::min(first + 8, radii.size()); ++i)
        task.sites.push_back({0.9, radii[i]});
      for (task.l = task.m_high = 2; task.l <= 20; task.m_high = ++task.l)
        static_cast<void>(task.run());
    }
  });
  return seconds / static_cast<double>(radii.size() * mode_count(20));
}

void measure_fluxes() {
  record("mode_four_radii", mode_time({isco_radius(0.9), 4, 7, 14}, 20));
  record("mode_grid", mode_time(paper_radii(0.9, 14.0, 180), 5));
  for (const Simd simd : supported_simd()) {
    setenv("EMRI_SIMD", name_of(simd).c_str(), 1);
    record("mode_grid_" + name_of(simd), mode_time(paper_radii(0.9, 14.0, 180), 3));
  }
}

/// Out of place, with the buffers touched and the plan made beforehand.
double transform_time(std::size_t length) {
  double* samples = fftw_alloc_real(length);
  fftw_complex* spectrum = fftw_alloc_complex(length / 2 + 1);
  fftw_plan plan = fftw_plan_dft_r2c_1d(static_cast<int>(length), samples, spectrum, FFTW_ESTIMATE);
  for (std::size_t j = 0; j < length; ++j) samples[j] = std::sin(static_cast<double>(j));
  const double seconds = least_seconds(3, [&] {
    for (int i = 0; i < 11; ++i) fftw_execute(plan);
  });
  fftw_destroy_plan(plan);
  fftw_free(samples);
  fftw_free(spectrum);
  return seconds / 11;
}

void measure_signals(const std::map<std::string, std::string>& options, bool with_stencil) {
  Bench bench(options);
  const Sampling<double> sampling = sampling_of(bench.plan.source, bench.plan.observation);
  record("transform", transform_time(sampling.count));
  Matrix<double> channels(2, std::vector<double>(sampling.count));
  Problem<double> waveform = bench.problem;
  waveform.free.clear();
  record("waveform", least_seconds(5, [&] {
           const Plan<double> plan = make_plan(bench.model, waveform, chosen_simd());
           const Signal<double> signal = signal_of(bench.model, plan).signal;
           synthesise(carrier_of(plan, signal.phase), signal.channels, sampling,
                      {channels[0].data(), channels[1].data()}, chosen_simd());
         }));
  for (const auto& run : {std::pair{Method::exact, 1},
                          {Method::stencil, 1},
                          {Method::quadrature, bench.problem.source.is_inclined() ? 2 : 64}}) {
    if (run.first == Method::stencil && !with_stencil) continue;
    const double seconds = least_seconds(bench.problem.source.is_inclined() ? 1 : 3, [&] {
      const auto outcome = bench.analysed(run.first, run.second).back();
      if (!outcome.ok() || outcome.value.forecast.method != run.first)
        throw std::runtime_error("The method failed.");
    });
    record(std::string(method_names[static_cast<int>(run.first)]), seconds / run.second);
  }
  const HeterodynedLikelihood likelihood({bench.model}, bench.problem_for(Method::quadrature),
                                         chosen_simd());
  std::vector<double> trial = likelihood.truth();
  trial[phi0] += 0.01;
  const int calls = bench.problem.source.is_inclined() ? 30 : 500;
  const double seconds = least_seconds(3, [&] {
    for (int i = 0; i < calls; ++i) static_cast<void>(likelihood(trial));
  });
  record("likelihood", seconds / calls);
}

/// h₊ and h× of a year, every 10 s: as emri_waveform makes them, and as the generator does. They
/// take turns, so that a drift in speed cancels.
void measure_polarisations(const std::string& e0) {
  const Bench bench({{"e0", e0}, {"voice_tolerance", "1e-7"}});
  const Model<double>& model = bench.model;
  Problem<double> problem = bench.problem;
  problem.free.clear();
  problem.source = bench.plan.source;
  const Sampling<double> sampling{static_cast<std::size_t>(year_seconds(1.0) / 10) + 1, 10.0};
  Matrix<double> h(2, std::vector<double>(sampling.count));
  std::vector<std::complex<double>> strain(sampling.count);
  const auto draft = [&] {
    return draft_plan(model, problem.source, problem.observation, coarse_grading);
  };
  std::map<std::string, double> least;
  const auto time = [&](const std::string& name, auto work) {
    const double seconds = least_seconds(1, work);
    least[name] = least.contains(name) ? min(least[name], seconds) : seconds;
  };
  for (int run = 0; run < 9; ++run) {
    time("library", [&] {
      const Plan<double> plan = make_plan(model, problem, chosen_simd());
      const FullSignal<double> full = signal_of(model, plan);
      least["library_voices"] = static_cast<double>(plan.voices.size());
      time("sampling", [&] {
        synthesise(carrier_of(plan, full.signal.phase),
                   {full.polarisations.plus, full.polarisations.cross}, sampling,
                   {h[0].data(), h[1].data()}, chosen_simd());
      });
    });
    time("generator", [&] {
      sample_strain(model, draft(), sampling.interval, 0, strain, [] { return false; });
    });
  }
  for (const auto& [name, value] : least) record(name, value);
  Plan<double> faded = draft();
  if (!faded.source.is_circular()) fade_voices(model, faded);
  record("generator_voices", static_cast<double>(faded.voices.size()));
  record("r0", problem.source.r0);
}

}  // namespace
}  // namespace emri

int main(int argc, char** argv) {
  const std::string what = argc >= 2 ? argv[1] : "";
  if (what == "fluxes") {
    emri::measure_fluxes();
  } else if (what == "signals") {
    emri::measure_signals({}, true);
  } else if (what == "eccentric") {
    emri::measure_signals({{"e0", "0.4"}}, false);
  } else if (what == "inclined") {
    emri::measure_signals({{"e0", "0.4"}, {"x0", "0.5"}, {"flux_lmax", "3"}}, false);
  } else if (what == "circular_polarisations" || what == "eccentric_polarisations") {
    emri::measure_polarisations(what.starts_with("circular") ? "0" : "0.4");
  } else if (what == "arithmetic") {
    emri::measure_arithmetic();
  } else if (what == "scaling") {
    emri::project_scaling(argc, argv);
  } else if (what == "table" && argc >= 3) {
    emri::project_table(std::stod(argv[2]), {argv + 3, argv + argc});
  } else if (what == "sky" && argc == 4) {
    emri::project_sky_table(std::stod(argv[2]), std::stod(argv[3]));
  } else {
    fmt::print(stderr,
               "usage: emri_benchmark fluxes|signals|eccentric|inclined|arithmetic|scaling|"
               "circular_polarisations|eccentric_polarisations\n"
               "       emri_benchmark table MESSAGE_SECONDS [OPTION ...]\n"
               "       emri_benchmark sky MESSAGE_SECONDS SPIN\n");
    return 2;
  }
}
