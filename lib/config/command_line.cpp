#include "config/command_line.hpp"

#include <CLI/CLI.hpp>

#include "config/run_file.hpp"
#include "config/text.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

std::string placeholder(const Option& option) {
  switch (option.kind) {
    case Kind::number:
      return "X";
    case Kind::integer:
      return "N";
    case Kind::choice:
      return joined(option.names, "|");
    case Kind::path:
      return "FILE";
    case Kind::numbers:
      return "X[,X...]";
    case Kind::names:
      return "NAME[,NAME...]";
    case Kind::pairs:
      return "NAME=X[,...]";
    case Kind::texts:
      return "TEXT[,TEXT...]";
    default:
      return "TEXT";
  }
}

void declare(CLI::App& app, const Option& option, Settings& settings) {
  const bool shown = !option.fallback.empty() && option.kind != Kind::flag;
  const std::string help = option.help + (shown ? " [" + option.fallback + "]" : "");
  CLI::Option* declared = nullptr;
  if (option.kind == Kind::flag) {
    declared = app.add_flag_function(
        flag_of(option.key),
        [&](std::int64_t count) { settings.set(option.key, count > 0 ? "true" : "false"); }, help);
  } else {
    // A repeated list grows; of a repeated value the last wins.
    const CLI::callback_t store = [&](const CLI::results_t& values) {
      settings.set(option.key, option.is_list() ? joined(values, ",") : values.back());
      return true;
    };
    declared = app.add_option(flag_of(option.key), store, help)
                   ->take_all()
                   ->option_text(placeholder(option));
  }
  declared->group(option.scope == Scope::run ? "Running and printing" : "Input");
}

}  // namespace

std::variant<Request, std::string> parse_command_line(int argc, const char* const* argv,
                                                      const Usage& usage, const Options& options) {
  CLI::App app(usage.summary, usage.program);
  app.get_formatter()->column_width(36);
  app.allow_extras();
  app.set_version_flag("--version", usage.program + " " + usage.version);
  app.footer(
      "Every option is also a key of the run file, and the command line wins.\n"
      "Exit status: 0 done, 2 bad input, 3 accuracy not reached, 75 stopped early (run it again), "
      "1 other.");
  std::string run_file;
  app.add_option("RUN_FILE", run_file, "A TOML file of options")->option_text(" ");
  Settings settings(options);
  for (const Option& option : options) declare(app, option, settings);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return app.help();
  } catch (const CLI::CallForVersion& version) {
    return std::string(version.what()) + "\n";
  } catch (const CLI::ParseError& error) {
    throw BadInput(std::string(error.what()) + ". See --help.");
  }
  if (const std::vector<std::string> extras = app.remaining(); !extras.empty()) {
    const std::string name = extras[0].substr(0, extras[0].find('='));
    if (!name.starts_with("--"))
      throw BadInput("Unexpected argument " + in_quotes(extras[0]) + ". See --help.");
    throw BadInput("Write " + in_quotes(name) + " as " + flag_of(find_option(options, name).key) +
                   ".");
  }
  return make_request(run_file, settings);
}

}  // namespace emri
