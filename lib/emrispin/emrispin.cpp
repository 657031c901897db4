#include "emrispin/emrispin.hpp"

#include "config/run_file.hpp"
#include "emrispin/calls.hpp"
#include "emrispin/likelihood_state.hpp"
#include "fisher/quadrature/likelihood.hpp"
#include "jobs/input/source_settings.hpp"
#include "jobs/run_job.hpp"
#include "jobs/tables/provider.hpp"
#include "parallel/local.hpp"
#include "report/report.hpp"
#include "store/provenance.hpp"

namespace emri {

struct Result::File {
  Hdf5File hdf5;

  [[nodiscard]] const Hdf5File& with(const std::string& dataset) const {
    if (!hdf5.has(dataset)) throw BadInput("This result has no dataset '" + dataset + "'.");
    return hdf5;
  }

  [[nodiscard]] std::string report(const ReportStyle& style) const {
    std::string text;
    write_report(hdf5, style, [&](const std::string& part) { text += part; });
    return text;
  }
};

struct ResultAccess {
  static Result of(Hdf5File file) {
    return Result(std::make_shared<const Result::File>(Result::File{std::move(file)}));
  }
};

namespace {

Request request_of(Program program, const Arguments& arguments) {
  Settings settings(options_of(program));
  for (const auto& [key, value] : arguments) {
    if (key != "run_file") settings.set(key, value);
  }
  const auto run_file = arguments.find("run_file");
  Request request = make_request(run_file == arguments.end() ? "" : run_file->second, settings);
  if (request.settings.flag("dry_run"))
    throw BadInput("dry_run is an option of the programs only.");
  request.wants_series = true;
  return request;
}

Result run(Program program, const Arguments& arguments, const Interrupt& interrupt) {
  const Request request = request_of(program, arguments);
  LocalTransport transport(handle_task);
  Progress progress(style_of(request.settings));
  Hdf5File file = run_job(*make_job(program, request), request.settings, transport, progress,
                          or_never(interrupt));
  const Failures failures = failures_in(file);
  if (failures.total == 1 && failures.failed == 1) throw Inaccurate(failures.first_message);
  return ResultAccess::of(std::move(file));
}

}  // namespace

Result::Result(const std::string& path) : Result(ResultAccess::of(open_result(path))) {}

std::map<std::string, std::string> Result::attributes() const {
  std::map<std::string, std::string> values;
  for (const std::string& name : file_->hdf5.attribute_names())
    values[name] = file_->hdf5.attribute("/", name);
  return values;
}

std::vector<std::string> Result::datasets() const { return file_->hdf5.datasets(); }
std::vector<std::size_t> Result::shape(const std::string& dataset) const {
  return file_->with(dataset).shape(dataset);
}
bool Result::is_text(const std::string& dataset) const {
  return file_->with(dataset).holds_text(dataset);
}
std::vector<double> Result::numbers(const std::string& dataset) const {
  return file_->with(dataset).numbers(dataset);
}
std::vector<std::string> Result::texts(const std::string& dataset) const {
  return file_->with(dataset).texts(dataset);
}
std::string Result::json(bool modes) const {
  return file_->report({ReportStyle::Form::json, modes});
}
std::string Result::table() const { return file_->report({}); }

Result flux(const Arguments& arguments, const Interrupt& interrupt) {
  return run(Program::flux, arguments, interrupt);
}
Result waveform(const Arguments& arguments, const Interrupt& interrupt) {
  return run(Program::waveform, arguments, interrupt);
}
Result fisher(const Arguments& arguments, const Interrupt& interrupt) {
  return run(Program::fisher, arguments, interrupt);
}

struct Likelihood::Data {
  struct Parts {
    std::vector<Model<double>> models;
    Problem<double> problem;

    friend EMRI_STORED(Parts, x.models, x.problem);
  };

  explicit Data(Parts parts)
      : state(pack(parts)), likelihood(std::move(parts.models), parts.problem, chosen_simd()) {}

  Words state;
  HeterodynedLikelihood likelihood;
};

Likelihood::Likelihood(Data&& data) : data_(std::make_shared<const Data>(std::move(data))) {}

Likelihood::Likelihood(const Arguments& arguments, const Interrupt& interrupt) {
  Request request = request_of(Program::fisher, arguments);
  Settings& settings = request.settings;
  if (!request.sources.empty() || !request.sweeps.empty())
    throw BadInput("A likelihood is of one source.");
  for (const char* key : {"catalogue", "digits", "snr", "snr_min", "output", "method"}) {
    if (settings.given(key)) throw BadInput(std::string(key) + " does not apply to a likelihood.");
  }
  for (const char* key : {"seed", "perturbation"}) {
    if (!settings.given(key)) continue;
    throw BadInput(std::string(key) +
                   " does not apply to a likelihood: its data have no noise, and it draws no "
                   "random numbers. Give a seed to the sampler.");
  }
  settings.set("method", "quadrature");
  apply_accuracy(settings);
  const JobFiles files = files_of(settings);
  Problem<double> problem = problem_of(settings, files, 1.0);
  if (problem.observation.convention == Convention::paper)
    throw BadInput("The paper's convention is for its tables, not for a likelihood.");
  TableProvider<double> models(1.0);
  models.orbits().leave_room_for_sampling();
  if (settings.given("flux_table")) models.read(settings.text("flux_table"), 0);
  if (has_automatic_lmax(settings)) models.limit_degree(problem);
  models.require(problem, flux_lmax_of(settings));
  models.check_plunge(problem, flux_lmax_of(settings));

  Progress progress(style_of(settings));
  say_notes(files.notes, progress);
  for (const std::string& warning : problem.warnings) say_notes("Warning: " + warning, progress);
  data_ = std::make_shared<const Data>(Data::Parts{
      local_models(models, problem, flux_lmax_of(settings), progress, or_never(interrupt)),
      problem});
}

std::vector<std::string> Likelihood::parameters() const {
  std::vector<std::string> names;
  for (const Parameter p : data_->likelihood.free()) names.emplace_back(name_of(p));
  return names;
}

std::vector<double> Likelihood::truth() const { return data_->likelihood.truth(); }
double Likelihood::operator()(const std::vector<double>& values) const {
  return data_->likelihood(values);
}

std::string_view LikelihoodAccess::state(const Likelihood& likelihood) {
  return as_bytes(likelihood.data_->state);
}

Likelihood LikelihoodAccess::restored(std::string_view state) {
  return Likelihood(Likelihood::Data(unpack<Likelihood::Data::Parts>(as_words(state))));
}

std::string LikelihoodAccess::build() { return build_description(); }

std::string library_version() { return version(); }

}  // namespace emri
