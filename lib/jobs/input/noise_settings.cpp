#include "jobs/input/noise_settings.hpp"

#include "config/number.hpp"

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
       "Whether a noise file is a sky-averaged sensitivity, of both channels (yes) or of one",
       {"yes", "no", "one-channel"}},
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

NoiseModel with_confusion(NoiseModel noise, const Settings& settings, double years) {
  const std::string& confusion = settings.text("confusion");
  if (confusion != "none" && (confusion != "auto" || noise.kind != NoiseKind::curve)) {
    noise.confusion = ConfusionPlace::after(confusion == "auto" ? years : number_value(confusion));
  }
  return noise;
}

}  // namespace emri
