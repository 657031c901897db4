// The command line: an optional run file, then options.
#pragma once

#include <variant>

#include "config/settings.hpp"

namespace emri {

struct Usage {
  std::string program;
  std::string summary;
  std::string version;
};

/// The request, or the text that --help or --version asks for.
std::variant<Request, std::string> parse_command_line(int argc, const char* const* argv,
                                                      const Usage& usage, const Options& options);

}  // namespace emri
