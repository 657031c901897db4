// The flux tables that a job's sources need: read from the user's file, or computed on the spot.
// This is the one place that chooses the kind of table for a source.
#pragma once

#include "jobs/tables/circle_tables.hpp"
#include "jobs/tables/orbit_tables.hpp"

namespace emri {

template <class R>
class TableProvider {
 public:
  explicit TableProvider(const R& unit) : circles_(unit) {}

  /// Takes the fluxes from this file from now on. Sources must be required again after that.
  /// A file that `is_optional` is only to save time, and must not cost a source its result.
  void read(const std::string& path, int digits, bool is_optional = false);
  /// The resolved input of that file.
  [[nodiscard]] const std::string& table_input() const { return table_input_; }

  /// Lowers a last degree that the program has chosen to that of the user's table.
  void limit_degree(Problem<R>& problem) const;
  /// Notes what a source and its template need. Throws BadInput if the user's table lacks it. One
  /// in the corner that such a table leaves out gets a TableTry of its own instead.
  void require(Problem<R>& problem, int flux_lmax);
  /// The same for a forecast, whose budget can ask for a finer table. This sets its TableTry.
  void require_first_try(Problem<R>& problem, int flux_lmax);
  /// Refuses a source that clearly plunges too soon, without waiting for its table.
  void check_plunge(const Problem<R>& problem, int flux_lmax) const;

  [[nodiscard]] const CircleTables<R>& circles() const { return circles_; }
  [[nodiscard]] OrbitTables& orbits() { return orbits_; }

  [[nodiscard]] Cost cost() const { return orbits_.cost() += circles_.cost(); }
  void compute(Scheduler& scheduler);

  /// The packed Model of a source. A table of its own is made now, and may throw.
  [[nodiscard]] std::shared_ptr<const Context> of(Scheduler& scheduler, const Problem<R>& problem,
                                                  int flux_lmax);
  /// The same for its template, which is null unless the problem omits an effect.
  [[nodiscard]] std::shared_ptr<const Context> of_template(Scheduler& scheduler,
                                                           const Problem<R>& problem,
                                                           int flux_lmax);

 private:
  /// work(the tables of the problem's kind).
  template <class Self, class Work>
  static auto choose(Self& self, const Problem<R>& problem, Work work);

  CircleTables<R> circles_;
  OrbitTables orbits_;
  std::string table_input_;
  bool is_optional_ = false;
};

/// Computes, in this process, the table of the one problem that `tables` has been asked for.
/// That of its template comes second, if it is another.
std::vector<Model<double>> local_models(TableProvider<double>& tables,
                                        const Problem<double>& problem, int flux_lmax,
                                        Progress& progress,
                                        const std::function<bool()>& interrupted);

}  // namespace emri
