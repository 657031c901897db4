// emri_fisher: checks every source, gets the fluxes that they need, and works through them in
// chunks, so that memory does not grow with their results.
#include <fmt/core.h>

#include <filesystem>

#include "config/text.hpp"
#include "jobs/fisher/census.hpp"
#include "jobs/fisher/file.hpp"
#include "jobs/fisher/fits.hpp"
#include "jobs/fisher/shared_table.hpp"
#include "jobs/input/source_list.hpp"
#include "jobs/input/source_settings.hpp"
#include "jobs/tasks/transforms.hpp"
#include "support/machine.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

constexpr std::size_t chunk_sources = 1024;
constexpr std::size_t most_stored_stencils = 64;
/// With so many tubes, each is made within the task of its source, and not by all ranks.
constexpr std::size_t many_tubes = 8;
/// With so many, even a catalogue of equatorial sources may get a shared table.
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
      if (sources_.size() > chunk_sources) scheduler.set_overall("sources", first, sources_.size());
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
    if (tables_.orbits().needs_tube(rounded(problem.source)) &&
        (settings.given("accuracy") || !tables_.table_input().empty()))
      problem.table_try = TableTry::first;
    tables_.require(problem, flux_lmax_of(settings));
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
        cost_.disk_bytes +=
            (keeps_stencils() && source.problem.method == Method::stencil ? 2e6 : 3e3) *
            (1 + digits_ * digits_ / 60.0) *
            expected_voices(source.problem.source, source.problem.observation) /
            source.problem.observation.lmax;
        for (const Parameter p : parameters_of(source.problem.source)) parameters_.insert(p);
        with_biases_ = with_biases_ || !source.problem.omitted.empty();
        census_.add(source.problem);
      } catch (const BadInput& error) {
        if (!sources_.is_population()) throw BadInput(sources_.placed(i, error.what()));
        census_.add_refused(error.what());
        if (first_refusal.empty()) first_refusal = sources_.placed(i, error.what());
      }
    }
    if (census_.accepted() == 0)
      throw BadInput((sources_.size() > 1 ? "No source can be used. " : "") + first_refusal);
  }

  void take_table(const std::string& path) {
    tables_.read(path, digits_);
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

  /// A source on its way to its outcome.
  struct Row {
    std::size_t index;
    std::optional<Checked> source;
    std::optional<Outcome<Analysis<R>>> outcome;
  };

  /// Settles by quadrature those rows whose tubes are many, and all different.
  void try_own_tables(Scheduler& scheduler, std::vector<Row>& rows) {
    if constexpr (std::is_same_v<R, double>) {
      OrbitTables& orbits = tables_.orbits();
      Round<OwnQuadratureTask> round;
      std::vector<Row*> tried;
      for (Row& row : rows) {
        if (row.outcome || orbits.tube_count() <= many_tubes) continue;
        const Problem<R>& problem = row.source->problem;
        if (problem.method != Method::quadrature || !problem.omitted.empty() ||
            !orbits.needs_tube(problem.source))
          continue;
        const TubeRequest request =
            tube_request(problem, flux_lmax_of(row.source->settings), false);
        if (!orbits.is_alone(request)) continue;
        round.add(
            {problem, request},
            cost_of_tube(request, tables_.table_input().empty() || request.has_own_rates).seconds,
            sources_.label(row.index), orbits.rates_for(request));
        tried.push_back(&row);
      }
      auto row = tried.begin();
      for (auto& [status, message, forecast] : round.try_run(scheduler, "sources")) {
        if (!needs_full_transform(status, message))
          (*row)->outcome = {status, message, {std::move(forecast)}};
        ++row;
      }
    }
  }

  /// The rows that are still open, with only a few tubes in memory at a time.
  void analyse_rows(Scheduler& scheduler, std::vector<Row>& rows) {
    for (auto row = rows.begin(); row != rows.end();) {
      std::vector<Case<R>> cases;
      std::vector<Row*> places;
      std::set<Digest> tubes;
      for (; row != rows.end() && tubes.size() < many_tubes; ++row) {
        if (row->outcome) continue;
        const auto made = outcome_of([&] {
          const Problem<R>& problem = row->source->problem;
          const int flux_lmax = flux_lmax_of(row->source->settings);
          return cases
              .emplace_back(Case<R>{problem, tables_.of(scheduler, problem, flux_lmax),
                                    sources_.label(row->index), row->index / chunk_sources,
                                    tables_.of_template(scheduler, problem, flux_lmax)})
              .model->digest;
        });
        if (!made.ok()) {
          row->outcome = {made.status, made.message, Analysis<R>()};
          continue;
        }
        places.push_back(&*row);
        if (tables_.orbits().needs_tube(rounded(row->source->problem.source)))
          tubes.insert(made.value);
      }
      auto place = places.begin();
      for (auto& outcome : analyse_with_fits(scheduler, cases, check_, keeps_stencils()))
        (*place++)->outcome = std::move(outcome);
    }
  }

  /// False if no source needs a finer table than its first.
  static bool reopen_coarse_rows(Scheduler& scheduler, std::vector<Row>& rows) {
    int count = 0;
    for (Row& row : rows) {
      if (reason_in(row.outcome->message) != coarse_table.name ||
          row.source->problem.table_try != TableTry::first)
        continue;
      row.source->problem.table_try = TableTry::finer;
      row.outcome.reset();
      ++count;
    }
    if (count > 0)
      scheduler.progress().say(fmt::format(
          "The first table was too coarse for {} of the sources, and each gets a finer one.",
          count));
    return count > 0;
  }

  void write_row(ResultWriter& file, Row& row) {
    Outcome<Analysis<R>>& outcome = *row.outcome;
    const Problem<R>* problem = row.source ? &row.source->problem : nullptr;
    if (problem != nullptr && outcome.status == Status::inaccurate)
      outcome.message = likely_cause(*problem) + outcome.message;
    if (!outcome.ok()) outcome.message = sources_.placed(row.index, outcome.message);
    if (outcome.status == Status::bad_input && !sources_.is_population())
      throw BadInput(outcome.message);
    std::optional<Settings> own;
    obstacle_to([&] { own = row.source ? row.source->settings : sources_.settings(row.index); });
    write_source(file, parameters_, own ? &*own : nullptr, problem, outcome);
    if (problem != nullptr && outcome.ok())
      write_stencil(file, parameters_, row.index, *problem, outcome.value);
    if (with_biases_) write_bias(file, parameters_, outcome.value.bias);
    if (check_) write_stability(file, outcome.value.stability);
    for (std::string& cell : sources_.cells(row.index))
      file.put_text("columns/cells", std::move(cell));
  }

  void run_chunk(Scheduler& scheduler, ResultWriter& file, std::size_t first, std::size_t end) {
    std::vector<Row> rows;
    for (std::size_t i = first; i < end; ++i) {
      try {
        rows.push_back({i, checked(i), std::nullopt});
      } catch (const BadInput& error) {
        rows.push_back({i, std::nullopt, {{Status::bad_input, error.what(), Analysis<R>()}}});
      }
    }
    do {
      try_own_tables(scheduler, rows);
      analyse_rows(scheduler, rows);
    } while (reopen_coarse_rows(scheduler, rows));
    for (Row& row : rows) write_row(file, row);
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
