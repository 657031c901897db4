#include "jobs/run_job.hpp"

#include "jobs/pace.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "config/number.hpp"
#include "config/text.hpp"
#include "numeric/arithmetic/simd.hpp"
#include "store/files.hpp"
#include "store/provenance.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

namespace fs = std::filesystem;

/// Slurm's forms, but for two: a bare number is seconds, and 1:30 could be hours or minutes.
double wall_seconds(const std::string& text) {
  if (text.empty() || key_form(text) == "unlimited" || key_form(text) == "infinite")
    return HUGE_VAL;
  std::vector<std::string> parts = split(text, ':');
  std::vector<double> units = parts.size() == 3 ? std::vector{3600., 60., 1.} : std::vector{1.};
  if (const std::size_t dash = parts[0].find('-');
      dash != std::string::npos && !canonical_decimal(parts[0])) {
    parts.insert(parts.begin(), parts[0].substr(0, dash));
    parts[1].erase(0, dash + 1);
    units = {86400, 3600, 60, 1};
    units.resize(std::min(units.size(), parts.size()));
  }
  double seconds = parts.size() == units.size() ? 0 : -HUGE_VAL;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const double value = number_value(canonical_decimal(parts[i]).value_or("-1"));
    seconds += value >= 0 ? value * units[i] : -HUGE_VAL;
  }
  if (!(seconds > 0 && seconds < HUGE_VAL)) {
    throw BadInput(fmt::format(
        "--wall-time needs a positive time in seconds, HH:MM:SS or D-HH[:MM[:SS]], not {}.",
        in_quotes(text)));
  }
  return seconds;
}

Limits limits_of(const Settings& settings, const std::function<bool()>& interrupted) {
  return {wall_seconds(settings.text("wall_time")), settings.number("checkpoint_interval", 0, 1e9),
          0.8 * memory_limit_bytes(), interrupted};
}

/// The output's own path: a symbolic link to it is kept, and not replaced.
std::string output_of(const Settings& settings) {
  const std::string& output = settings.text("output");
  std::error_code error;
  const fs::file_status status = fs::status(output, error);
  if (error && status.type() != fs::file_type::not_found)
    throw BadInput(fmt::format("Cannot write {}: {}.", output, error.message()));
  if (output.ends_with('/') || (fs::exists(status) && !fs::is_regular_file(status))) {
    throw BadInput(fmt::format("Cannot write {}: it is not a plain file.", output));
  }
  for (const Option& option : settings.options()) {
    const bool is_input =
        (option.kind == Kind::path && option.key != "extend") || option.key == "noise";
    if (is_input && settings.given(option.key) &&
        fs::weakly_canonical(fs::absolute(output)) ==
            fs::weakly_canonical(fs::absolute(settings.text(option.key)))) {
      throw BadInput(fmt::format("--output {} is also this job's {}. Choose another.", output,
                                 flag_of(option.key)));
    }
  }
  return fs::is_symlink(output) ? fs::weakly_canonical(output).string() : output;
}

bool is_of_version_0_2(const std::string& build) { return build.starts_with("emrispin 0.2."); }

/// The result, if this very job has finished before. Any other file in its place is refused.
std::optional<Hdf5File> earlier_result(const Job& job, const std::string& output, bool overwrite) {
  if (overwrite || !fs::exists(output) || fs::is_empty(output)) return std::nullopt;
  const std::string way_out = "Choose another --output, or replace it with --overwrite.";
  std::optional<Hdf5File> file;
  try {
    file = open_result(output);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{} {}", error.what(), way_out));
  }
  const std::string format = file->attribute("/", "format");
  const std::string stored = file->attribute("/", "input");
  const bool is_former =
      stored == job.former_input() && is_of_version_0_2(file->attribute("/", "build"));
  if (format == job.format() && (stored == job.input() || is_former)) return file;
  throw BadInput(fmt::format(
      "{} holds the result of another job: {}. {}", output,
      format == job.format() ? first_difference(stored, job.input()) : "it is from emri_" + format,
      way_out));
}

void check_disk(const Job& job, const std::string& output) {
  const auto available =
      static_cast<double>(fs::space(fs::absolute(output).parent_path()).available);
  if (job.cost().disk_bytes <= 2 * available + 0x1p20) return;  // The need is an estimate.
  throw BadInput(fmt::format("{} would need about {} of disk space, and {} is free.", output,
                             bytes_in_words(job.cost().disk_bytes), bytes_in_words(available)));
}

/// `others` are partial files of the output that may be a live job's.
Checkpoint open_checkpoint(const Job& job, const std::string& output, bool overwrite,
                           const std::vector<std::string>& others) {
  const std::string folder = Checkpoint::folder_for(output);
  const std::string program = "# program = emri_" + job.format() + "\n";
  const std::string input = program + job.input();
  try {
    return {folder, input};
  } catch (const BadInput&) {
    std::optional<Checkpoint> former;
    obstacle_to([&] { former.emplace(folder, program + job.former_input()); });
    if (former && is_of_version_0_2(former->other_build())) return std::move(*former);
    if (!overwrite) throw;
    if (!others.empty()) {
      throw BadInput(
          fmt::format("The checkpoint {} belongs to another job, which may be running on another "
                      "node. If it is "
                      "not, delete {} and run this again.",
                      folder, joined(others, " ")));
    }
    Checkpoint::discard(folder);
    return {folder, input};
  }
}

void say_what_is_saved(const Checkpoint& checkpoint, Progress& progress) {
  if (checkpoint.damaged() > 0) {
    progress.say(fmt::format(
        "{} segments of the checkpoint are damaged; what they have lost is computed again.",
        checkpoint.damaged()));
  }
  if (checkpoint.found() == 0) return;
  progress.say(
      fmt::format("Resuming with {} finished tasks from the checkpoint.", checkpoint.found()));
  if (checkpoint.other_build().empty()) return;
  progress.say(fmt::format(
      "Another build wrote it ({}). The work of any task that has changed since is done again.",
      checkpoint.other_build()));
}

/// A checkpoint knows its tasks only by their digests, so this is known only when the job has
/// asked for all of its own.
void say_what_was_redone(const Checkpoint& checkpoint, Progress& progress) {
  if (checkpoint.other_build().empty() || checkpoint.unused() == 0) return;
  progress.say(fmt::format(
      "{} of the checkpoint's {} tasks do not exist in this build, so their work was done again.",
      checkpoint.unused(), checkpoint.found()));
}

void compute(Job& job, const std::string& path, Scheduler& scheduler) {
  try {
    ResultWriter file(path, job.format(), job.input(), job.digits());
    if (const std::string notes = job.notes(); !notes.empty()) file.set_attribute("notes", notes);
    job.run(scheduler, file);
    file.close();
  } catch (const Stopped&) {
    throw;
  } catch (const std::exception&) {
    scheduler.save();
    throw;
  }
}

Hdf5File run_with(Job& job, const Settings& settings, Transport& transport, Progress& progress,
                  const Limits& limits);

void run_prerequisite(const Job& job, Transport& transport, Progress& progress,
                      const Limits& limits) {
  const std::optional<Request> request = job.prerequisite();
  if (!request) return;
  progress.say(fmt::format("Building the flux table {} for the spins {}. Later jobs will reuse it.",
                           request->settings.text("output"),
                           joined(request->settings.list("spin"), " to ")));
  run_with(*make_flux_job(*request), request->settings, transport, progress, limits);
}

Hdf5File run_with(Job& job, const Settings& settings, Transport& transport, Progress& progress,
                  const Limits& limits) {
  if (!settings.given("output")) {
    const PendingFile scratch(fs::temp_directory_path() / "emrispin.h5");
    run_prerequisite(job, transport, progress, limits);
    Scheduler scheduler(transport, nullptr, progress, limits);
    compute(job, scratch.path(), scheduler);
    progress.say(scheduler.usage());
    return Hdf5File::open(scratch.path());
  }
  const std::string output = output_of(settings);
  if (const fs::path ending = fs::path(output).extension(); ending == ".json" || ending == ".csv") {
    say_notes(fmt::format("Warning: {} will be an HDF5 file, whatever its name. Text goes to the "
                          "standard output, and --json chooses its form.",
                          output),
              progress);
  }
  const bool overwrite = settings.flag("overwrite");
  const auto finished = [&] {
    std::optional<Hdf5File> file = earlier_result(job, output, overwrite);
    if (file)
      progress.say(fmt::format("{} holds this job's result already, from {}.", output,
                               file->attribute("/", "build")));
    return file;
  };
  // Before the lock, so that a result in a folder that is read-only can still be printed.
  if (auto file = finished()) return std::move(*file);
  const OutputLock lock(output);
  if (auto file = finished()) return std::move(*file);
  if (!lock.is_held()) {
    progress.say(
        "This file system has no locks, so a second job on the same output would go unnoticed.");
  }
  const std::vector<std::string> others = PendingFile::remove_leftovers(output);
  for (const std::string& other : others) {
    progress.say(fmt::format(
        "{} is kept: its job may be running on another node. If it is not, delete the file.",
        other));
  }
  check_disk(job, output);
  Checkpoint checkpoint = open_checkpoint(job, output, overwrite, others);
  say_what_is_saved(checkpoint, progress);
  PendingFile pending(output);
  run_prerequisite(job, transport, progress, limits);
  Scheduler scheduler(transport, &checkpoint, progress, limits);
  try {
    compute(job, pending.path(), scheduler);
  } catch (const Stopped&) {
    progress.say(scheduler.usage());
    throw;
  } catch (const BadInput&) {
    // A new checkpoint would only block the corrected job. The work of earlier runs is kept.
    if (checkpoint.found() == 0) checkpoint.remove();
    throw;
  }
  pending.commit();
  checkpoint.remove();
  say_what_was_redone(checkpoint, progress);
  progress.say(scheduler.usage());
  return Hdf5File::open(output);
}

}  // namespace

bool fits_in_memory(double bytes) { return bytes <= 0.9 * memory_limit_bytes(); }

void check_memory(double bytes, const std::string& advice) {
  if (fits_in_memory(bytes)) return;
  throw BadInput(fmt::format("This job needs about {} of memory, and the machine gives {}. {}",
                             bytes_in_words(bytes), bytes_in_words(memory_limit_bytes()), advice));
}

std::unique_ptr<Job> make_job(Program program, const Request& request) {
  chosen_simd();  // Each of these two refuses what it cannot read.
  limits_of(request.settings, {});
  if (program == Program::flux) return make_flux_job(request);
  return program == Program::waveform ? make_waveform_job(request) : make_fisher_job(request);
}

void say_notes(const std::string& notes, Progress& progress) {
  Progress loud(Progress::Style::lines);
  for (const std::string& line : split(notes, '\n')) {
    if (!line.empty()) (line.starts_with("Warning:") ? loud : progress).say(line);
  }
}

std::string dry_run_report(const Job& job, const Settings& settings) {
  if (settings.given("output")) {
    const std::string output = output_of(settings);
    if (!earlier_result(job, output, settings.flag("overwrite"))) {
      const PendingFile probe(output);
      check_disk(job, output);
      if (!settings.flag("overwrite")) open_checkpoint(job, output, false, {});
    }
  }
  constexpr double base_memory = 32 << 20;
  Cost cost = job.cost();
  cost.seconds *= processor_pace();
  std::string more;
  for (const auto& [key, value, line] : job.remarks())
    more += settings.flag("json") ? fmt::format(", \"{}\": {:.6g}", key, value)
            : line.empty()        ? ""
                                  : line + "\n";
  if (settings.flag("json")) {
    return fmt::format(
        "{{\"tasks\": {:.0f}, \"core_seconds\": {:.3g}, \"memory_bytes\": {:.0f}, \"disk_bytes\": "
        "{:.0f}{}}}\n",
        std::ceil(cost.tasks), cost.seconds, base_memory + cost.memory_bytes, cost.disk_bytes,
        more);
  }
  return fmt::format(
      "The input is valid. Estimates:\n  tasks   {:.0f}\n  time    {} on one core\n  memory  {} on "
      "the busiest rank\n  disk    {}\n{}",
      std::ceil(cost.tasks), seconds_in_words(cost.seconds),
      bytes_in_words(base_memory + cost.memory_bytes), bytes_in_words(cost.disk_bytes), more);
}

Hdf5File run_job(Job& job, const Settings& settings, Transport& transport, Progress& progress,
                 const std::function<bool()>& interrupted) {
  say_notes(job.notes(), progress);
  return run_with(job, settings, transport, progress, limits_of(settings, interrupted));
}

}  // namespace emri
