#include "jobs/input/noise_settings.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "config/number.hpp"
#include "config/table.hpp"
#include "config/text.hpp"
#include "support/words.hpp"

namespace emri {
namespace {

NoiseCurve read_curve(const std::string& text, const Settings& settings) {
  const std::string& path = settings.text("noise");
  const std::string& kind = settings.text("noise_kind");
  NoiseCurve curve;
  for (const auto& [hertz, value] : parse_curve(text, path)) {
    if (hertz < 1e-12 || hertz > 1e6) {
      throw BadInput(fmt::format(
          "{} has {:g} in its first column, which must be the frequency in Hz.", path, hertz));
    }
    // Characteristic strain is √(f S).
    const double log_psd =
        (kind == "psd" ? 1 : 2) * log(value) - (kind == "strain" ? log(hertz) : 0);
    curve.log_hertz.push_back(log(hertz));
    curve.log_noise.push_back(
        log_psd + (settings.text("noise_averaged") == "yes" ? log(channel_share(1.0)) : 0));
  }
  const double lowest = exp(*std::min_element(curve.log_noise.begin(), curve.log_noise.end()));
  if (!(lowest > 1e-56 && lowest < 1e-26)) {
    throw BadInput(
        fmt::format("Read with --noise-kind {}, {} has a least power spectral density of "
                    "{:.1e}/Hz, where LISA's is near 1e-40. Check the kind.",
                    kind, path, lowest));
  }
  return curve;
}

}  // namespace

Options noise_options() {
  using enum Kind;
  return {
      {"noise", text, Scope::job, "robson",
       "robson, scird, or a file of frequencies in Hz and values"},
      {"noise_kind",
       choice,
       Scope::job,
       "",
       "What a noise file holds; strain is characteristic strain",
       {"psd", "asd", "strain"}},
      {"noise_averaged",
       choice,
       Scope::job,
       "",
       "Whether a noise file is a sky-averaged sensitivity",
       {"yes", "no"}},
      {"confusion",
       choice,
       Scope::source,
       "auto",
       "Years of the Galactic fit; auto is the nearest, or none with a file",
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
  const bool described = settings.given("noise_kind") && settings.given("noise_averaged");
  if (key_form(name) == "robson" || key_form(name) == "scird") {
    if (settings.given("noise_kind") || settings.given("noise_averaged")) {
      throw BadInput(
          "--noise-kind and --noise-averaged describe a file: give it with --noise FILE.");
    }
    return {{key_form(name) == "robson" ? NoiseKind::robson : NoiseKind::scird, -1, nullptr}, ""};
  }
  if (!std::filesystem::exists(name))
    throw BadInput(fmt::format("--noise {} is neither robson, scird nor a file.", in_quotes(name)));
  if (!described) {
    throw BadInput(
        fmt::format("Say what {} holds, with --noise-kind psd|asd|strain and --noise-averaged "
                    "yes|no. Neither is guessed.",
                    name));
  }
  const std::string text = decoded(read_bytes(name, max_noise_file_bytes), name);
  return {{NoiseKind::curve, -1, std::make_shared<const NoiseCurve>(read_curve(text, settings))},
          fingerprint_line("noise", text)};
}

NoiseModel with_confusion(NoiseModel noise, const Settings& settings, double years) {
  const std::string& confusion = settings.text("confusion");
  if (confusion != "none" && (confusion != "auto" || noise.kind != NoiseKind::curve)) {
    noise.confusion = ConfusionPlace::after(confusion == "auto" ? years : number_value(confusion));
  }
  return noise;
}

}  // namespace emri
