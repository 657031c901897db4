#include "jobs/input/source_list.hpp"

#include <fmt/core.h>

#include "config/run_file.hpp"
#include "config/text.hpp"
#include "formats/catalogue/catalogue.hpp"

namespace emri {

Options catalogue_options() {
  using enum Kind;
  return {
      {"catalogue", path, Scope::job, "", "One source a row, in CSV, TSV, columns of text or HDF5"},
      {"column", texts, Scope::job, "",
       "NAME=OPTION: what a column holds, as in 'R=distance [Mpc]'. These need none:" +
           names_and_units_help()},
      {"carry", texts, Scope::job, "", "Columns to carry through, whatever their names"},
  };
}

Sources::Sources(Request request) : request_(std::move(request)) {
  if (!request_.settings.text("catalogue").empty()) {
    if (!request_.sources.empty() || !request_.sweeps.empty())
      throw BadInput("--catalogue does not go with [[source]] or [sweep].");
    catalogue_ = std::make_shared<const Catalogue>(request_.settings);
    size_ = catalogue_->size();
    return;
  }
  if (request_.settings.given("column") || request_.settings.given("carry"))
    throw BadInput("--column and --carry describe a catalogue: give it with --catalogue FILE.");
  size_ = std::max<std::size_t>(1, request_.sources.size());
  for (const Sweep& sweep : request_.sweeps) {
    size_ *= sweep.values.size();
    if (size_ > max_sources)
      throw BadInput(fmt::format("The sweep has more than the limit of {} sources.", max_sources));
  }
}

Settings Sources::settings(std::size_t index) const {
  if (catalogue_) return catalogue_->settings(index);
  Settings settings = request_.settings;
  if (!request_.sources.empty())
    settings.override_with(request_.sources[index / (size_ / request_.sources.size())]);
  Settings swept(settings.options());
  const std::vector<std::string> values = cells(index);
  for (std::size_t i = 0; i < values.size(); ++i) swept.set(request_.sweeps[i].key, values[i]);
  settings.override_with(swept);
  settings.check_rivals();
  return settings;
}

std::string Sources::label(std::size_t index) const {
  return catalogue_ ? catalogue_->label(index) : fmt::format("source {}", index + 1);
}

std::string Sources::placed(std::size_t index, const std::string& message) const {
  if (size_ == 1 && !is_population()) return message;
  return label(index) + ": " + (catalogue_ ? catalogue_->with_origins(index, message) : message);
}

std::vector<std::string> Sources::columns() const {
  if (catalogue_) return catalogue_->columns();
  std::vector<std::string> names;
  for (const Sweep& sweep : request_.sweeps) names.push_back(sweep.key);
  return names;
}

std::vector<std::string> Sources::cells(std::size_t index) const {
  if (catalogue_) return catalogue_->cells(index);
  std::vector<std::string> values(request_.sweeps.size());
  for (std::size_t i = values.size(), rest = index; i-- > 0;
       rest /= request_.sweeps[i].values.size()) {
    values[i] = request_.sweeps[i]
                    .values[rest % request_.sweeps[i].values.size()];  // The last varies fastest.
  }
  return values;
}

std::string Sources::notes() const { return catalogue_ ? catalogue_->notes() : ""; }

std::string Sources::input() const {
  std::string text = request_.settings.as_toml(true);
  if (catalogue_) text += catalogue_->fingerprint();
  if (!request_.sweeps.empty()) text += "[sweep]\n";
  for (const Sweep& sweep : request_.sweeps) {
    std::vector<std::string> values;
    for (const std::string& value : sweep.values)
      values.push_back(toml_value(find_option(request_.settings.options(), sweep.key), value));
    text += sweep.key + " = [" + joined(values, ", ") + "]\n";
  }
  for (const Settings& source : request_.sources) text += "[[source]]\n" + source.as_toml(false);
  return text;
}

}  // namespace emri
