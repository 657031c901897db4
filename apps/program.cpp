#include "program.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "config/command_line.hpp"
#include "jobs/run_job.hpp"
#include "jobs/tasks/round.hpp"
#include "parallel/mpi.hpp"
#include "parallel/signals.hpp"
#include "report/report.hpp"
#include "store/provenance.hpp"

namespace emri {
namespace {

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size())
    throw std::runtime_error("Cannot write to stdout.");
}

ReportStyle style_of(Program program, const Settings& settings) {
  using Form = ReportStyle::Form;
  const Form plain = program == Program::fisher && settings.flag("csv") ? Form::csv : Form::table;
  return {settings.flag("json") ? Form::json : plain,
          program == Program::flux && settings.flag("modes")};
}

void serve_request(Program program, const Request& request, Transport& transport) {
  const Settings& settings = request.settings;
  const std::unique_ptr<Job> job = make_job(program, request);
  Progress progress(settings.flag("quiet") ? Progress::Style::silent : Progress::automatic_style());
  if (settings.flag("dry_run")) {
    say_notes(job->notes(), progress);
    return print(dry_run_report(*job, settings));
  }
  const Hdf5File result = run_job(*job, settings, transport, progress, stop_signalled);
  write_report(result, style_of(program, settings), print);

  const Failures failures = failures_in(result);
  if (failures.failed == 0) return;
  if (failures.total == 1) throw Inaccurate(failures.first_message);
  throw Inaccurate(fmt::format("{} of {} sources failed, {} of them for bad input. The first: {}",
                               failures.failed, failures.total, failures.bad_input,
                               failures.first_message));
}

}  // namespace

void run_program(int argc, char** argv, Program program, const std::string& name,
                 const std::string& summary) {
  run_on_ranks(argc, argv, handle_task, [&](Transport& transport) {
    try {
      const auto parsed =
          parse_command_line(argc, argv, {name, summary, version()}, options_of(program));
      if (const auto* request = std::get_if<Request>(&parsed)) {
        serve_request(program, *request, transport);
      } else {
        print(std::get<std::string>(parsed));
      }
      if (std::fflush(stdout) != 0) throw std::runtime_error("Cannot write to stdout.");
      return Status::ok;
    } catch (const std::exception& error) {
      std::fflush(stdout);
      std::fputs(fmt::format("{}: {}\n", name, error.what()).c_str(), stderr);
      return status_of(error);
    }
  });
}

}  // namespace emri
