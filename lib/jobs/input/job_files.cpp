#include "jobs/input/job_files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "config/text.hpp"
#include "formats/extra_flux/extra_flux_file.hpp"
#include "formats/noise/noise_file.hpp"

namespace emri {
namespace {

constexpr std::size_t max_curve_bytes = std::size_t{16} << 20;

JobFiles noise_of(const Settings& settings) {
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
  const std::string text = decoded(read_bytes(name, max_curve_bytes), name);
  NoiseFile file = read_noise_file(text, settings);
  return {{NoiseKind::curve, -1, std::make_shared<const NoiseCurve>(std::move(file.curve))},
          fingerprint_line("noise", text) + file.fingerprint,
          file.notes};
}

}  // namespace

JobFiles files_of(const Settings& settings) {
  JobFiles files = noise_of(settings);
  if (!settings.given("extra_flux_file")) return files;
  const std::string& path = settings.text("extra_flux_file");
  const std::string text = decoded(read_bytes(path, max_curve_bytes), path);
  ExtraFluxFile file = read_extra_flux_file(text, settings);
  files.extra_flux = std::make_shared<const TabulatedShape>(std::move(file.shape));
  files.fingerprint += fingerprint_line("extra_flux_file", text);
  files.notes += file.notes;
  return files;
}

}  // namespace emri
