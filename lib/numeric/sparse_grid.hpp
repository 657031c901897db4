// Interpolation on [−1, 1]³ that chooses its own nodes.
//
// Leja's points are nested one by one, so a function gets one node for each term of its
// interpolant, and none is ever discarded. The surplus at a new node, by which the interpolant so
// far misses it, is both the new term's coefficient and a measured error. Where a surplus is large,
// the terms that follow it are asked for (Gerstner and Griebel's dimension-adaptive rule).
#pragma once

#include <map>

#include "numeric/sparse_series.hpp"

namespace emri {

inline constexpr int most_leja_nodes = 200;

/// The first is next to 1. None is at either end, where a function may be hard to evaluate.
double leja_node(int index);

class SparseGrid {
 public:
  /// Begins with the nodes along each axis up to `start`. A variable whose start is zero stays at
  /// its first node. Functions take `tolerances` in turn, and from the beginning again. Beyond
  /// `enough` nodes the tolerances grow steeply, so that a function with noise or a kink gets an
  /// end, and an `excess` that says so.
  SparseGrid(Degrees start, std::vector<double> tolerances, double enough);

  /// The nodes that are wanted next, or none once the interpolant has converged.
  [[nodiscard]] const std::vector<Degrees>& pending() const { return pending_; }
  /// The functions at those nodes. Later nodes may bring more functions, which were zero before.
  void add(std::vector<std::vector<double>> values);

  [[nodiscard]] std::size_t size() const { return terms_.size(); }
  /// The largest magnitude of a function at any node, over its tolerance.
  [[nodiscard]] double height() const { return height_; }
  /// The largest surplus that no further term has checked, over its tolerance. It exceeds 1 only
  /// where the nodes have run out.
  [[nodiscard]] double excess() const;

  [[nodiscard]] const std::vector<Degrees>& terms() const { return terms_; }
  /// Chebyshev coefficients as [term][function]: of the interpolant, or of only its last surpluses,
  /// which are about as large as its error or larger.
  [[nodiscard]] std::vector<std::vector<double>> coefficients() const;
  [[nodiscard]] std::vector<std::vector<double>> last_coefficients() const;

 private:
  [[nodiscard]] double over_tolerance(const std::vector<double>& values) const;
  [[nodiscard]] bool is_last(const Degrees& term) const;
  void request(const Degrees& term, std::map<Degrees, bool>& wanted) const;
  [[nodiscard]] std::vector<std::vector<double>> to_chebyshev(
      std::vector<std::vector<double>> c) const;

  Degrees start_;
  std::vector<double> tolerances_;
  double enough_;
  std::vector<Degrees> pending_;
  std::vector<Degrees> terms_;
  std::map<Degrees, std::size_t> places_;
  std::vector<std::vector<double>> surpluses_;
  double height_ = 0;
};

}  // namespace emri
