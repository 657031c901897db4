// emri_fisher: checks every source, gets the fluxes that they need, and works through them in
// chunks, so that memory does not grow with their results.
#include <fmt/core.h>

#include <filesystem>

#include "config/text.hpp"
#include "jobs/fisher/file.hpp"
#include "jobs/fisher/fits.hpp"
#include "jobs/input/source_list.hpp"
#include "jobs/input/source_settings.hpp"
#include "jobs/tasks/transforms.hpp"

namespace emri {
namespace {

constexpr std::size_t chunk_sources = 1024;
constexpr std::size_t most_stored_stencils = 64;
constexpr double shared_table_radius = 100;

/// A band that misses the signal makes parameters degenerate, so a failure names it first.
template <class R>
std::string band_remark(const Problem<R>& problem) {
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
    const std::string& table = settings_.text("flux_table");
    const bool to_build =
        !table.empty() && settings_.given("catalogue") && !std::filesystem::exists(table);
    if (!table.empty() && !to_build) tables_.read(table, digits);
    survey();
    if (to_build) plan_shared_table(table);
    if (!table.empty())
      table_fingerprint_ = fingerprint_line(
          "flux_table", to_build ? make_flux_job(*shared_table_)->input() : tables_.table_input());
    if (!to_build) cost_ += tables_.cost();
    check_memory(cost_.memory_bytes, "Use fewer --digits, or a --flux-lmax.");
  }

  [[nodiscard]] std::string format() const override { return "fisher"; }
  [[nodiscard]] std::string input() const override {
    return sources_.input() + files_.fingerprint + table_fingerprint_;
  }
  [[nodiscard]] std::string notes() const override { return sources_.notes() + files_.notes; }
  [[nodiscard]] int digits() const override { return digits_; }
  [[nodiscard]] Cost cost() const override { return cost_; }
  [[nodiscard]] std::optional<Request> prerequisite() const override { return shared_table_; }

  void run(Scheduler& scheduler, ResultWriter& file) override {
    if (shared_table_) take_shared_table();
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
    if (problem.method != Method::quadrature || problem.omits(e0)) {
      check_memory(cost_of_analysis(problem, false).memory_bytes,
                   "Lower --years or --lmax, or use --method quadrature.");
    }
    tables_.require(problem, flux_lmax_of(settings));
    return {std::move(settings), std::move(problem)};
  }

  void survey() {
    std::string first_refusal;
    std::size_t good = 0;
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
        ++good;
      } catch (const BadInput& error) {
        if (!sources_.is_population()) throw BadInput(sources_.placed(i, error.what()));
        if (first_refusal.empty()) first_refusal = sources_.placed(i, error.what());
      }
    }
    if (good == 0)
      throw BadInput((sources_.size() > 1 ? "No source can be used. " : "") + first_refusal);
  }

  /// Now that the table is there, each source is asked again what it needs of it.
  void take_shared_table() {
    tables_.read(settings_.text("flux_table"), digits_);
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      try {
        checked(i);
      } catch (const BadInput&) {
        // Its row will say so.
      }
    }
  }

  /// One table for the whole catalogue, which later catalogues can use too.
  void plan_shared_table(const std::string& path) {
    Settings table(options_of(Program::flux));
    table.set("grid", "chebyshev");
    table.set("spin", fmt::format("{},{}", -max_spin, max_spin));
    table.set("r_max", fmt::format("{}", max(shared_table_radius,
                                             std::ceil(tables_.circles().outermost()))));
    table.set("amplitude_lmax", std::to_string(std::max(6, tables_.circles().waveform_lmax())));
    if (const OrbitTables::Reach& reach = tables_.orbits().reach(); reach.lmax > 0) {
      if (reach.x_min < 1) table.set("x_min", fmt::format("{:.2f}", reach.x_min - 0.005));
      table.set("e_max", fmt::format("{:.2f}", reach.e_max + 0.005));
      // Eccentric orbits are dear, so only the spins that are needed.
      const Interval<double> circles = tables_.circles().spins();
      table.set("spin", fmt::format("{},{}", min(reach.spins.low, circles.low),
                                    max(reach.spins.high, circles.high)));
      table.set("r_max", fmt::format("{}", max(table.number("r_max"), std::ceil(reach.r_max))));
      table.set("amplitude_lmax",
                std::to_string(std::max(reach.lmax, tables_.circles().waveform_lmax())));
    }
    table.set("output", path);
    if (digits_ > 0) table.set("digits", std::to_string(digits_));
    shared_table_ = Request{table};
    cost_ += make_flux_job(*shared_table_)->cost();
  }

  [[nodiscard]] bool keeps_stencils() const {
    return settings_.given("output") && sources_.size() <= most_stored_stencils;
  }

  void run_chunk(Scheduler& scheduler, ResultWriter& file, std::size_t first, std::size_t end) {
    std::vector<Outcome<std::optional<Settings>>> rows;
    std::vector<Case<R>> cases;
    for (std::size_t i = first; i < end; ++i) {
      try {
        Checked source = checked(i);
        const int flux_lmax = flux_lmax_of(source.settings);
        cases.push_back({source.problem, tables_.of(source.problem, flux_lmax), sources_.label(i),
                         i / chunk_sources, tables_.of_template(source.problem, flux_lmax)});
        rows.push_back({Status::ok, "", std::move(source.settings)});
      } catch (const BadInput& error) {
        rows.push_back({Status::bad_input, error.what(), std::nullopt});
      } catch (const Inaccurate& error) {  // from the making of its own table
        rows.push_back({Status::inaccurate, error.what(), std::nullopt});
      }
    }
    std::vector<Outcome<Analysis<R>>> outcomes =
        analyse_with_fits(scheduler, cases, check_, keeps_stencils());
    for (std::size_t i = first, k = 0; i < end; ++i) {
      const auto& row = rows[i - first];
      const Problem<R>* problem = row.ok() ? &cases[k].problem : nullptr;
      Outcome<Analysis<R>> outcome =
          row.ok() ? std::move(outcomes[k++]) : Outcome<Analysis<R>>{row.status, row.message, {}};
      if (problem != nullptr && outcome.status == Status::inaccurate)
        outcome.message = band_remark(*problem) + outcome.message;
      if (!outcome.ok()) outcome.message = sources_.placed(i, outcome.message);
      if (outcome.status == Status::bad_input && !sources_.is_population())
        throw BadInput(outcome.message);
      write_source(file, parameters_, row.ok() ? &*row.value : nullptr, problem, outcome);
      if (problem != nullptr && outcome.ok())
        write_stencil(file, parameters_, i, *problem, outcome.value);
      if (with_biases_) write_bias(file, parameters_, outcome.value.bias);
      if (check_) write_stability(file, outcome.value.stability);
      for (std::string& cell : sources_.cells(i)) file.put_text("columns/cells", std::move(cell));
    }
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
  Cost cost_;
  FileParameters parameters_;
  bool with_biases_ = false;
};

}  // namespace

std::unique_ptr<Job> make_fisher_job(const Request& request) {
  Request resolved = request;
  Settings& settings = resolved.settings;
  settings.check_rivals();
  const int digits = digits_of(settings);
  if (!settings.given("method"))
    settings.set("method", settings.given("catalogue") && digits == 0 ? "quadrature" : "stencil");
  if (digits == 0) return std::make_unique<FisherJob<double>>(resolved, 0, 1.0);
  return std::make_unique<FisherJob<BigFloat>>(resolved, digits, unit_for(digits));
}

}  // namespace emri
