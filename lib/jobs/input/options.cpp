// Every option of every program. docs/options.md explains them.
//
// A stored job is recognised by its options in this order, defaults included. So the order stays,
// and a new option has no default text.
#include "config/text.hpp"
#include "fisher/forecast.hpp"
#include "jobs/flux/sums.hpp"
#include "jobs/input/noise_settings.hpp"
#include "jobs/input/source_list.hpp"
#include "jobs/job.hpp"

namespace emri {
namespace {

using enum Kind;

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Options common_options() {
  return {
      {"digits", integer, Scope::job, "",
       "Work to this many digits, 17 to 250, instead of in double"},
      {"output", text, Scope::run, "", "The HDF5 result file; the same command resumes its job"},
      {"overwrite", flag, Scope::run, "false",
       "Replace the output, and a checkpoint of another job"},
      {"json", flag, Scope::run, "false", "Print one JSON document instead of the table"},
      {"wall_time", text, Scope::run, "",
       "Stop cleanly before this time, in seconds or [D-]HH:MM:SS"},
      {"checkpoint_interval", number, Scope::run, "60", "Seconds between checkpoints"},
      {"dry_run", flag, Scope::run, "false", "Check the input, and print what the job would need"},
      {"quiet", flag, Scope::run, "false", "Print no progress or summary"},
  };
}

Options flux_options() {
  return {
      {"spin", numbers, Scope::job, "0.9", "Spins of the primary; negative for a retrograde orbit"},
      {"radius",
       numbers,
       Scope::job,
       "",
       "Orbital radii in units of M, each taken with every spin",
       {},
       {"grid", "r_max", "radial_nodes"}},
      {"eccentricity", numbers, Scope::job, "",
       "Each is taken with every spin and radius, which is then the semi-latus rectum [0]"},
      {"inclination_cosine", numbers, Scope::job, "",
       "x = cos I, from -1 to 1; each is taken with every orbit above [1]"},
      {"paired", flag, Scope::job, "false",
       "Take the spins, radii, eccentricities and inclinations row by row instead"},
      {"grid",
       choice,
       Scope::job,
       "",
       "Instead of radii: the paper's grid (the default), or a table for --flux-table",
       {"paper", "chebyshev"}},
      {"r_max", number, Scope::job, "",
       "The grid runs from the ISCO to here [14 for paper, 21 for chebyshev]"},
      {"radial_nodes", integer, Scope::job, "",
       "Radii in the grid [the paper's count, or enough to converge]"},
      {"spin_nodes", integer, Scope::job, "", "Spins in a Chebyshev table [enough to converge]"},
      {"e_max", number, Scope::job, "",
       "A Chebyshev table also serves eccentric sources, up to this eccentricity"},
      {"x_min", number, Scope::job, "",
       "That table also serves inclined sources, with x from this up to 1"},
      {"accuracy", number, Scope::job, "", "Of the rates on that table's eccentric orbits [1e-8]"},
      {"amplitude_lmax", integer, Scope::job, "",
       "A Chebyshev table keeps amplitudes up to this degree [12; 4 with --e-max]"},
      {"lmax",
       integer,
       Scope::job,
       "",
       "Cut the sum at this degree [on the paper's grid, the paper's]",
       {},
       {"tolerance"}},
      {"tolerance", number, Scope::job, "",
       "Sum until the estimated relative tail is below this [1e-13; 1e-11 if eccentric]"},
      {"whole_sum",
       flag,
       Scope::job,
       "",
       "With --digits or --certify: sum until all the digits are those of the whole sum",
       {},
       {"lmax", "tolerance", "mode"}},
      {"mode",
       numbers,
       Scope::job,
       "",
       "L,M or L,M,N or L,M,K,N: compute and print this mode alone",
       {},
       {"lmax", "tolerance", "extend"}},
      {"fixed",
       choice,
       Scope::job,
       "radius",
       "What the derivative in the secondary's spin holds fixed",
       {fixed_names.begin(), fixed_names.end()}},
      {"certify", flag, Scope::job, "false",
       "Give proven enclosures of modes and cut sums, at --digits or else 20 digits"},
      {"modes", flag, Scope::run, "false", "Also print each mode"},
      {"extend", path, Scope::run, "", "Reuse the modes of this earlier result of emri_flux"},
  };
}

Option option_for(Parameter p, Kind kind = number) {
  const ParameterRow<double>& row = parameter_table<>[p];
  return {std::string(row.option), kind, Scope::source, std::string(row.fallback),
          std::string(row.help)};
}

Options source_options() {
  return {
      option_for(ln_M),
      option_for(ln_mu),
      option_for(spin_a),
      option_for(chi),
      option_for(ln_D),
      {"redshift", number, Scope::source, "",
       "With this, the masses given are in the source's frame"},
      {"years", number, Scope::source, "1", "Length of the observation"},
      option_for(theta_S),
      option_for(phi_S),
      option_for(theta_K),
      option_for(phi_K),
      option_for(phi0),
      option_for(r0),
      option_for(e0),
      {"final_eccentricity",
       number,
       Scope::source,
       "",
       "Instead of --e0: the eccentricity when the observation ends",
       {},
       {"e0"}},
      option_for(phi_r0),
      option_for(x0),
      option_for(phi_theta0),
      option_for(extra_flux, numbers),
      {"extra_flux_file", path, Scope::job, "",
       "A table of p and g, or p, e and g, in place of (p/10)^N"},
  };
}

/// Where a signal begins and ends, what it holds, and how it is seen.
Options signal_options() {
  return {
      {"until_plunge", flag, Scope::source, "",
       "End a source that plunges before --years at its final gap, instead of refusing it"},
      {"final_gap", number, Scope::source, "",
       "How far outside the ISCO or the separatrix the inspiral ends, in units of M [4 q^(2/5)]"},
      {"end_taper",
       number,
       Scope::source,
       "",
       "Seconds over which the window closes, or short for the last 16 orbits [1/40 of the signal; "
       "short if it is cut at "
       "the plunge]",
       {"short"}},
      {"late_start", flag, Scope::source, "",
       "With --final-eccentricity: observe a source that would start too eccentric, or outside its "
       "table, from where the model begins to hold"},
      {"accuracy", number, Scope::job, "",
       "The relative error that the uncertainties or the strain may have; it sets the tolerances "
       "and --lmax auto"},
      {"voice_tolerance", number, Scope::source, "",
       "The share of an eccentric or inclined signal that its faintest voices may take with them "
       "[1e-7 for a "
       "waveform, 2e-4 for quadrature, else 1e-5]"},
      {"lmax", integer, Scope::source, "4", "Highest degree in the waveform, or auto", {"auto"}},
      {"flux_lmax", integer, Scope::source, "", "Cut the flux sum here [summed to a tolerance]"},
      {"flux_table", path, Scope::job, "",
       "A Chebyshev table from emri_flux [computed on the spot]"},
      {"convention",
       choice,
       Scope::source,
       "physical",
       "Ours, or that of the paper's tables",
       {"physical", "paper"}},
      {"response",
       choice,
       Scope::source,
       "long-wavelength",
       "Two channels at long wavelength, or TDI's A, E and T",
       {"long-wavelength", "tdi"}},
      {"tdi_generation", integer, Scope::source, "2",
       "1 or 2; it changes the channels but no inner product"},
  };
}

/// A parameter needs a place above only if it is to stand beside its kin.
Options with_every_parameter(Options options) {
  for (int p = 0; p < parameter_count; ++p) {
    if (std::ranges::count(options, parameter_table<>[p].option, &Option::key) == 0)
      options.push_back(option_for(static_cast<Parameter>(p)));
  }
  return options;
}

Options band_and_cosmology_options() {
  return {
      {"f_min", number, Scope::source, "0.0001", "Lower edge of the band, in Hz"},
      {"f_max", number, Scope::source, "", "Upper edge of the band [the top harmonic at the ISCO]"},
      {"hubble", number, Scope::job, "67.66", "H0 in km/s/Mpc, for --redshift"},
      {"omega_matter", number, Scope::job, "0.3111",
       "Matter density of the flat universe, for --redshift"},
  };
}

Options fisher_options() {
  std::vector<std::string> parameters;
  for (const auto& row : parameter_table<>) parameters.emplace_back(row.name);
  std::vector<std::string> effects;
  for (const Parameter p : omissible) effects.emplace_back(name_of(p));
  std::vector<std::string> published{"snr"};
  for (const std::string& name : parameters) published.push_back("log10_" + name);
  for (const std::string_view name : derived_names)
    published.push_back("log10_" + std::string(name));
  published.insert(published.end(), {"sky_area", "orientation_area"});
  return Options{
             {"fix", names, Scope::source, "", "Leave these parameters out", parameters},
             {"omit", names, Scope::source, "",
              "Fit the source with a template that has these at zero, and give the biases",
              effects},
             {"prior", pairs, Scope::source, "", "Standard deviations of Gaussian priors",
              parameters},
             {"snr", number, Scope::source, "",
              "Scale the uncertainties to this signal-to-noise ratio"},
             {"snr_min", number, Scope::source, "",
              "Give a source below this signal-to-noise ratio the status faint, and no "
              "uncertainties"},
             {"within_model", flag, Scope::source, "",
              "Refuse a source whose mass ratio is above 1e-3, or whose signal lasts under a day"},
             {"method",
              choice,
              Scope::source,
              "",
              "[stencil; quadrature for a catalogue]",
              {method_names.begin(), method_names.end()}},
             {"step", pairs, Scope::source, "", "Steps of the stencil [chosen automatically]",
              parameters},
         } +
         catalogue_options() +
         Options{
             {"check_stability", flag, Scope::job, "false",
              "Sweep the steps and perturb the Fisher matrix"},
             {"perturbation", number, Scope::job, "1e-7",
              "Largest change of an entry, for --check-stability"},
             {"seed", integer, Scope::job, "1", "Of that random perturbation"},
             {"label", text, Scope::source, "", "A name to print with the source"},
             {"published", pairs, Scope::source, "", "Values to print beside the results",
              published},
             {"known_differences", names, Scope::source, "",
              "Published values that are known to differ", published},
             {"csv",
              flag,
              Scope::run,
              "false",
              "Print one CSV row a source instead of the table",
              {},
              {"json"}},
         };
}

/// Each option gets the other words for any parameter that it is, or that it may name.
Options with_synonyms(Options options) {
  // Beside the headings of catalogues, where these would be too vague.
  const std::map<std::string_view, std::string> more{
      {"ln_M", " mass"}, {"r0", " radius"}, {"x0", " inclination_cosine inclination x"}};
  for (const ParameterRow<double>& row : parameter_table<>) {
    std::vector<std::string> words =
        split(std::string(row.option) + " " + std::string(row.name) + " " +
                  std::string(row.aliases) + (more.contains(row.name) ? more.at(row.name) : ""),
              ' ');
    std::erase(words, "");
    for (Option& option : options) {
      if (std::ranges::count(words, option.key) > 0 ||
          std::ranges::count(option.names, row.name) > 0)
        option.synonyms.push_back(words);
    }
  }
  return options;
}

}  // namespace

const Options& options_of(Program program) {
  static const Options flux = with_synonyms(flux_options() + common_options());
  static const Options observed = with_every_parameter(source_options() + signal_options()) +
                                  noise_options() + band_and_cosmology_options();
  static const Options waveform =
      with_synonyms(observed) +
      Options{{"dt", number, Scope::job, "",
               "Seconds between stored samples [enough for the top harmonic]"}} +
      common_options();
  static const Options fisher = with_synonyms(observed + fisher_options()) + common_options();
  if (program == Program::flux) return flux;
  return program == Program::waveform ? waveform : fisher;
}

}  // namespace emri
