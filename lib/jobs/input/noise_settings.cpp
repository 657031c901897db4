#include "jobs/input/noise_settings.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "config/number.hpp"
#include "config/text.hpp"
#include "jobs/input/noise_file.hpp"
#include "support/words.hpp"

namespace emri {

Options noise_options() {
  using enum Kind;
  return {
      {"noise", text, Scope::job, "robson", "robson, scird, or a file of frequencies and values"},
      {"noise_kind",
       choice,
       Scope::job,
       "",
       "What a noise file holds; strain is characteristic strain [as its header says]",
       {"psd", "asd", "strain"}},
      {"noise_averaged",
       choice,
       Scope::job,
       "",
       "Whether a noise file is a sky-averaged sensitivity",
       {"yes", "no"}},
      {"noise_column", text, Scope::job, "",
       "The name or number of a noise file's column [the one of --noise-kind]"},
      {"confusion",
       choice,
       Scope::source,
       "auto",
       "Years of the Galactic fit; auto follows --years, or is none with a file",
       {"auto", "none", "0.5", "1", "2", "4"}},
  };
}

std::string fingerprint_line(const std::string& key, std::string_view contents) {
  const Digest digest = digest_of(contents);
  return fmt::format("# {} contents = {:012x}{:012x}\n", key, static_cast<std::uint64_t>(digest[0]),
                     static_cast<std::uint64_t>(digest[1]));
}

JobNoise noise_of(const Settings& settings) {
  const std::string& name = settings.text("noise");
  if (key_form(name) == "robson" || key_form(name) == "scird") {
    if (settings.given("noise_kind") || settings.given("noise_averaged") ||
        settings.given("noise_column")) {
      throw BadInput(
          "--noise-kind, --noise-averaged and --noise-column describe a file: give it with --noise "
          "FILE.");
    }
    return {{key_form(name) == "robson" ? NoiseKind::robson : NoiseKind::scird, -1, nullptr}, ""};
  }
  if (!std::filesystem::exists(name))
    throw BadInput(fmt::format("--noise {} is neither robson, scird nor a file.", in_quotes(name)));
  const std::string text = decoded(read_bytes(name, max_noise_file_bytes), name);
  NoiseFile file = read_noise_file(text, settings);
  return {{NoiseKind::curve, -1, std::make_shared<const NoiseCurve>(std::move(file.curve))},
          fingerprint_line("noise", text) + file.fingerprint,
          file.notes};
}

NoiseModel with_confusion(NoiseModel noise, const Settings& settings, double years) {
  const std::string& confusion = settings.text("confusion");
  if (confusion != "none" && (confusion != "auto" || noise.kind != NoiseKind::curve)) {
    noise.confusion = ConfusionPlace::after(confusion == "auto" ? years : number_value(confusion));
  }
  return noise;
}

}  // namespace emri
