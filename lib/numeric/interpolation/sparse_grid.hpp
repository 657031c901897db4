// Interpolation on [−1, 1]⁴ that chooses its own nodes.
//
// Leja's points are nested one by one, so a function gets one node for each term of its
// interpolant, and none is ever discarded. The surplus at a new node, by which the interpolant so
// far misses it, is both the new term's coefficient and a measured error. Where a surplus is large,
// the terms that follow it are asked for (Gerstner and Griebel's dimension-adaptive rule).
#pragma once

#include <optional>

#include "numeric/interpolation/sparse_series.hpp"

namespace emri {

inline constexpr int most_leja_nodes = 200;
/// A grid ends with the round that reaches this many.
inline constexpr std::size_t most_grid_nodes = 40000;

/// The first is next to 1. None is at either end, where a function may be hard to evaluate.
double leja_node(int index);

class SparseGrid {
 public:
  /// Begins with the nodes up to each of `start`. A variable in which all of those are zero stays
  /// at its first node. There is a function for each of `tolerances`. Beyond `enough` nodes the
  /// tolerances grow steeply, so that a function with noise or a kink gets an end, and an `excess`
  /// that says so. Each step in y, z or v is expected to make a surplus at most `cross_ratio` times
  /// as large.
  SparseGrid(const std::vector<Degrees>& start, std::vector<double> tolerances, double enough,
             double cross_ratio = 1);

  /// Before any values are added: lets it also grow in the variables in which `term` is not zero.
  void allow(const Degrees& term) {
    for (int axis = 0; axis < axes; ++axis) varies_[axis] = varies_[axis] || term[axis] > 0;
  }

  /// The nodes that are wanted next, or none once the interpolant has converged.
  [[nodiscard]] const std::vector<Degrees>& pending() const { return pending_; }
  /// The functions at those nodes, as [node][function].
  void add(std::span<const double> values);

  [[nodiscard]] std::size_t size() const { return terms_.size(); }
  /// The largest magnitude of a function at any node, over its tolerance.
  [[nodiscard]] double height() const { return height_; }
  /// The largest surplus that no further term has checked, over its tolerance. It exceeds 1 only
  /// where the nodes have run out.
  [[nodiscard]] double excess() const;

  [[nodiscard]] const std::vector<Degrees>& terms() const { return terms_; }
  /// Chebyshev coefficients as [term][function]: of the interpolant, or of only its last surpluses,
  /// which are about as large as its error or larger. Where the grid converges far faster in the
  /// other variables, only those that are last in x are like its error.
  [[nodiscard]] std::vector<std::vector<double>> coefficients() const;
  [[nodiscard]] std::vector<std::vector<double>> last_coefficients(bool in_x_alone = false) const;

 private:
  /// The terms along x at one y, z and v.
  struct Line {
    std::vector<std::size_t> places;  // in terms_
    int wanted = 0;
  };

  [[nodiscard]] double over_tolerance(std::span<const double> values) const;
  [[nodiscard]] std::span<const double> surplus_of(std::size_t t) const;
  [[nodiscard]] int last_axis() const { return varies_[3] ? 3 : 2; }
  /// What a step from the term that no node has taken would leave of its surplus, or zero.
  [[nodiscard]] double untried(const Degrees& term) const;
  [[nodiscard]] std::optional<std::size_t> place_of(const Degrees& term) const;
  void request(const Degrees& term);
  void follow(const Degrees& term, double height);
  void list_pending();
  [[nodiscard]] std::vector<std::vector<double>> to_chebyshev(std::vector<double> c) const;

  static constexpr int axes = std::tuple_size_v<Degrees>;
  std::array<bool, axes> varies_{};
  std::vector<double> tolerances_;
  double enough_;
  double cross_ratio_;
  std::vector<Degrees> pending_;
  std::vector<Degrees> terms_;
  std::vector<std::vector<std::vector<Line>>> lines_;  // [v][z][y]
  /// Taken along one axis after another, a surplus needs only the terms on the lines through its
  /// own.
  std::array<std::vector<double>, axes> surpluses_;  // [axis][term][function]
  double height_ = 0;
};

}  // namespace emri
