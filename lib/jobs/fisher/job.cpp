// emri_fisher: checks every source, gets the fluxes that they need, and works through them in
// chunks, so that memory does not grow with their results.
#include <fmt/core.h>

#include <filesystem>

#include "config/text.hpp"
#include "jobs/fisher/batch.hpp"
#include "jobs/fisher/census.hpp"
#include "jobs/fisher/cost.hpp"
#include "jobs/fisher/file.hpp"
#include "jobs/fisher/shared_table.hpp"
#include "jobs/input/source_list.hpp"
#include "jobs/input/source_settings.hpp"
#include "support/machine.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

constexpr std::size_t chunk_sources = 1024;
constexpr std::size_t most_stored_stencils = 64;
/// With so many tubes, even a catalogue of equatorial sources may get a shared table.
constexpr std::size_t too_many_tubes = 1000;

/// A brief signal, or a band that misses it, makes parameters degenerate, so a failure names those
/// first.
template <class R>
std::string likely_cause(const Problem<R>& problem) {
  if (const double seconds = to_double(problem.observation.duration());
      seconds < brief_signal_seconds)
    return too_short.with(fmt::format("It lasts {}. ", seconds_in_words(seconds)));
  const double f_max = to_double(problem.observation.f_max);
  const double main_hertz = 2 * to_double(highest_frequency(problem.source, problem.observation)) /
                            problem.observation.lmax;
  if (f_max == 0 || f_max >= main_hertz / 2) return "";
  return fmt::format(
      "--f-max {:g} cuts off much of the signal, whose main harmonic rises to about {:.2g} Hz. "
      "Raise it first. ",
      f_max, main_hertz);
}

template <class R>
class FisherJob : public Job {
 public:
  FisherJob(const Request& request, int digits, const R& unit)
      : settings_(request.settings),
        digits_(digits),
        unit_(unit),
        files_(files_of(settings_)),
        sources_(request),
        tables_(unit) {
    if (settings_.flag("check_stability")) {
      check_ = {settings_.number("perturbation", 0, 1e100),
                static_cast<std::uint64_t>(settings_.integer("seed", 0, INT_MAX))};
    }
    std::string table = settings_.text("flux_table");
    const bool is_catalogue = settings_.given("catalogue");
    if (!table.empty() && (!is_catalogue || std::filesystem::exists(table))) {
      take_table(table);
      table_fingerprint_ = fingerprint_line("flux_table", tables_.table_input());
    } else {
      survey();
      if (!table.empty())
        choice_ = "The flux table " + table + " does not exist, so the job makes it first.\n";
      if (is_catalogue && table.empty()) table = cheaper_table();
      if (!table.empty())
        shared_table_ =
            shared_table_for(tables_, table, digits_, settings_.number("accuracy", 0, 1));
    }
    if (shared_table_) {
      const std::unique_ptr<Job> job = make_flux_job(*shared_table_);
      table_fingerprint_ = fingerprint_line("flux_table", job->input());
      cost_ += job->cost();
      cost_.seconds += tables_.orbits().amplitude_seconds();
    } else {
      cost_ += tables_.cost();
    }
    check_memory(cost_.memory_bytes, "Use fewer --digits, or a --flux-lmax.");
  }

  [[nodiscard]] std::string format() const override { return "fisher"; }
  [[nodiscard]] std::string input() const override {
    return sources_.input() + files_.fingerprint + table_fingerprint_;
  }
  [[nodiscard]] std::string notes() const override {
    return sources_.notes() + files_.notes + choice_;
  }
  [[nodiscard]] std::vector<DryRunLine> remarks() const override { return census_.remarks(); }
  [[nodiscard]] int digits() const override { return digits_; }
  [[nodiscard]] Cost cost() const override { return cost_; }
  [[nodiscard]] std::optional<Request> prerequisite() const override { return shared_table_; }

  void run(Scheduler& scheduler, ResultWriter& file) override {
    if (shared_table_) take_table(shared_table_->settings.text("output"));
    tables_.compute(scheduler);
    write_fisher_names(file, parameters_, check_.has_value(), with_biases_);
    file.set_attribute("frame", "detector");
    file.set_row("columns/cells", {sources_.columns().size()});
    for (const std::string& name : sources_.columns()) file.put_text("columns/names", name);
    // Whole multiples of one size, so that the blocks within a chunk, and with them the keys in a
    // checkpoint, are the same on any number of ranks.
    const std::size_t together = 1 + scheduler.workers() / 8;
    for (std::size_t first = 0; first < sources_.size(); first += together * chunk_sources) {
      if (sources_.size() > 2 * chunk_sources)
        scheduler.set_overall("sources", first, sources_.size());
      run_chunk(scheduler, file, first,
                std::min(sources_.size(), first + together * chunk_sources));
      file.flush();
    }
  }

 private:
  struct Checked {
    Settings settings;
    Problem<R> problem;
  };

  /// Everything that can be known of a source without its fluxes.
  Checked checked(std::size_t index) {
    Settings settings = sources_.settings(index);
    Problem<R> problem = problem_of(settings, files_, unit_);
    if (has_automatic_lmax(settings)) tables_.limit_degree(problem);
    if (problem.method != Method::quadrature || problem.omits(e0)) {
      check_memory(cost_of_analysis(problem, false).memory_bytes,
                   "Lower --years or --lmax, or use --method quadrature.");
    }
    tables_.require_first_try(problem, flux_lmax_of(settings));
    return {std::move(settings), std::move(problem)};
  }

  void survey() {
    std::string first_refusal;
    cost_ = {};
    census_ = {};
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      try {
        const Checked source = checked(i);
        if (!sources_.is_population())
          tables_.check_plunge(source.problem, flux_lmax_of(source.settings));
        cost_ += cost_of_analysis(source.problem, check_.has_value());
        const bool stores_stencil = keeps_stencils() && source.problem.method == Method::stencil &&
                                    !source.problem.source.is_inclined();
        cost_.disk_bytes += (stores_stencil ? 2e6 : 3e3) * (1 + digits_ * digits_ / 60.0) *
                            expected_voices(source.problem.source, source.problem.observation) /
                            source.problem.observation.lmax;
        for (const Parameter p : parameters_of(source.problem.source)) parameters_.insert(p);
        with_biases_ = with_biases_ || !source.problem.omitted.empty();
        census_.add(source.problem);
      } catch (const BadInput& error) {
        if (!sources_.is_population()) throw BadInput(sources_.placed(i, error.what()));
        census_.add_refused(sources_.placed(i, error.what()));
        if (first_refusal.empty()) first_refusal = sources_.placed(i, error.what());
      }
    }
    if (census_.accepted() == 0)
      throw BadInput((sources_.size() > 1 ? "No source can be used. " : "") + first_refusal);
  }

  void take_table(const std::string& path) {
    tables_.read(path, digits_, !settings_.given("flux_table"));
    survey();
  }

  /// The path for a table that all sources share, or nothing if tubes of their own cost less.
  std::string cheaper_table() {
    OrbitTables& orbits = tables_.orbits();
    if (orbits.tube_count() <= (orbits.reach().x_min < 1 ? many_tubes : too_many_tubes)) return "";
    const std::string path = settings_.text("output") + ".flux.h5";
    const double own = orbits.cost().seconds;
    const double shared =
        orbits.amplitude_seconds() +
        make_flux_job(shared_table_for(tables_, path, digits_, settings_.number("accuracy", 0, 1)))
            ->cost()
            .seconds;
    const bool builds = shared < own && settings_.given("output");
    choice_ = fmt::format(
        "Tables of their own would take the sources about {} on one core, and one that they share "
        "{}. {}\n",
        seconds_in_words(own), seconds_in_words(shared),
        builds         ? "So they share " + path + "."
        : shared < own ? "Give --output or --flux-table for that."
                       : "So each computes its own.");
    return builds ? path : "";
  }

  [[nodiscard]] bool keeps_stencils() const {
    return settings_.given("output") && sources_.size() <= most_stored_stencils;
  }

  void write_row(ResultWriter& file, std::size_t index, BatchRow<R>& row) {
    Outcome<Analysis<R>>& outcome = *row.outcome;
    const Problem<R>* problem = row.problem ? &*row.problem : nullptr;
    if (problem != nullptr && outcome.status == Status::inaccurate)
      outcome.message = likely_cause(*problem) + outcome.message;
    if (!outcome.ok()) outcome.message = sources_.placed(index, outcome.message);
    if (outcome.status == Status::bad_input && !sources_.is_population())
      throw BadInput(outcome.message);
    std::optional<Settings> own;
    obstacle_to([&] { own = sources_.settings(index); });
    write_source(file, parameters_, own ? &*own : nullptr, problem, outcome);
    if (problem != nullptr && outcome.ok())
      write_stencil(file, parameters_, index, *problem, outcome.value);
    if (with_biases_) write_bias(file, parameters_, outcome.value.bias);
    if (check_) write_stability(file, outcome.value.stability);
    for (std::string& cell : sources_.cells(index)) file.put_text("columns/cells", std::move(cell));
  }

  void run_chunk(Scheduler& scheduler, ResultWriter& file, std::size_t first, std::size_t end) {
    std::vector<BatchRow<R>> rows(end - first);
    for (std::size_t i = first; i < end; ++i) {
      try {
        const Checked source = checked(i);
        rows[i - first] = {source.problem, flux_lmax_of(source.settings), sources_.label(i),
                           i / chunk_sources, std::nullopt};
      } catch (const BadInput& error) {
        rows[i - first].outcome = {Status::bad_input, error.what(), Analysis<R>()};
      }
    }
    settle(rows, scheduler, tables_, check_, keeps_stencils());
    for (std::size_t i = first; i < end; ++i) write_row(file, i, rows[i - first]);
  }

  Settings settings_;
  int digits_;
  R unit_;
  JobFiles files_;
  Sources sources_;
  TableProvider<R> tables_;
  std::optional<StabilityCheck> check_;
  std::optional<Request> shared_table_;
  std::string table_fingerprint_;
  std::string choice_;  // of the tables, in words
  Census census_;
  Cost cost_;
  FileParameters parameters_;
  bool with_biases_ = false;
};

}  // namespace

std::unique_ptr<Job> make_fisher_job(const Request& request) {
  Request resolved = request;
  Settings& settings = resolved.settings;
  settings.check_rivals();
  apply_accuracy(settings);
  const int digits = digits_of(settings);
  if (!settings.given("method"))
    settings.set("method", settings.given("catalogue") && digits == 0 ? "quadrature" : "stencil");
  if (digits == 0) return std::make_unique<FisherJob<double>>(resolved, 0, 1.0);
  return std::make_unique<FisherJob<BigFloat>>(resolved, digits, unit_for(digits));
}

}  // namespace emri
