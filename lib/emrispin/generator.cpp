#include "emrispin/generator.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <mutex>
#include <utility>

#include "config/text.hpp"
#include "emrispin/calls.hpp"
#include "emrispin/few_call.hpp"
#include "jobs/input/source_settings.hpp"
#include "jobs/run_job.hpp"
#include "jobs/tables/kept_tables.hpp"
#include "jobs/tables/provider.hpp"
#include "jobs/waveform/strain.hpp"

namespace emri {
namespace {

constexpr std::array<std::string_view, 9> generator_keys{
    "lmax",       "flux_lmax",       "flux_table", "voice_tolerance", "final_gap", "end_taper",
    "extra_flux", "extra_flux_file", "quiet"};

constexpr std::string_view box_prefix = "box.";

/// None, or the one that the arguments give.
std::vector<FewBox> box_in(const Arguments& arguments) {
  Arguments ranges;
  for (const auto& [key, value] : arguments) {
    if (key.starts_with(box_prefix)) ranges[key.substr(box_prefix.size())] = value;
  }
  if (ranges.empty()) return {};
  if (arguments.contains("flux_table"))
    throw BadInput("A box has tables of its own, so it does not go with a flux_table.");
  return {box_of(ranges)};
}

Settings generator_settings(const Arguments& arguments) {
  Settings settings(options_of(Program::waveform));
  for (const auto& [key, value] : arguments) {
    if (key.starts_with(box_prefix)) continue;
    if (std::ranges::count(generator_keys, key) == 0) {
      throw BadInput(fmt::format("The generator has no option {}. Its options are box, {}.",
                                 in_quotes(key), fmt::join(generator_keys, ", ")));
    }
    settings.set(key, value);
  }
  settings.check_rivals();
  if (has_automatic_lmax(settings) || settings.text("end_taper") == "short")
    throw BadInput("The generator serves many sources, so its lmax and end_taper must be numbers.");
  // Each call has its own source. This stands in for it, and suits any value of the options above.
  settings.set("e0", "0.1");
  settings.set("secondary_spin", "0");
  settings.set("years", "100");
  return settings;
}

}  // namespace

struct Generator::Data {
  struct State {
    Problem<double> problem;  // but for what a call gives
    double taper = 0;         // seconds
    KeptTables tables;
    std::vector<FewBox> box;  // one or none

    friend EMRI_STORED(State, x.problem, x.taper, x.tables, x.box);
  };

  State state;
  std::mutex mutex;  // of the tables
};

Generator::Generator(const Arguments& arguments, const Interrupt& interrupt)
    : data_(std::make_shared<Data>()) {
  const Settings settings = generator_settings(arguments);
  Data::State& state = data_->state;
  state.box = box_in(arguments);
  const JobFiles files = files_of(settings);
  state.problem = source_of(settings, files, 1.0);
  state.problem.free.clear();
  state.problem.observation.top_voice = infinity;  // There is no band to be too narrow.
  state.problem.source.ending.at_plunge = true;
  state.taper = std::exchange(state.problem.source.ending.taper, 0.0);
  Progress progress(style_of(settings));
  say_notes(files.notes, progress);
  state.tables = {"", flux_lmax_of(settings), style_of(settings), !settings.flag("quiet")};
  if (settings.given("flux_table")) {
    TableProvider<double>(1.0).read(settings.text("flux_table"), 0);  // A bad file is refused now.
    state.tables.path = std::filesystem::absolute(settings.text("flux_table"));
  }
  for (const FewBox& box : state.box) {
    cover(state.tables, parts_of(box, state.problem.source.ending), state.problem.observation.lmax,
          or_never(interrupt));
  }
}

std::size_t Generator::samples(const FewCall& call) const {
  with_call(data_->state.problem, call);
  for (const FewBox& box : data_->state.box) check_within(box, call);
  const std::size_t count = sample_count(call);
  check_memory(static_cast<double>(count) * sizeof(std::complex<double>), "Lower T, or raise dt.");
  return count;
}

void Generator::generate(const FewCall& call, std::span<std::complex<double>> strain,
                         const Interrupt& interrupt) const {
  Data::State& state = data_->state;
  const Problem<double> problem = with_call(state.problem, call);
  std::unique_lock lock(data_->mutex);
  TabledPlan draft = draft_on(state.tables, problem, or_never(interrupt));
  lock.unlock();
  sample_strain(*draft.model, std::move(draft.plan), call.dt, state.taper, strain,
                or_never(interrupt));
}

std::size_t Generator::tables_made() const {
  const std::lock_guard lock(data_->mutex);
  return data_->state.tables.made;
}

std::string Generator::state() const {
  const std::lock_guard lock(data_->mutex);
  return std::string(as_bytes(pack(data_->state)));
}

Generator Generator::restored(std::string_view state) {
  auto data = std::make_shared<Data>();
  data->state = unpack<Data::State>(as_words(state));
  return Generator(std::move(data));
}

}  // namespace emri
