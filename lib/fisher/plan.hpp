// Choosing the voices of a source with side bands; a circle keeps its few. The loudest are not the
// largest, so they are judged in the noise that is used, by their shares of the squared SNR and of
// the information.
#pragma once

#include "fisher/derivatives/derivatives.hpp"

namespace emri {

/// Long panels converge as 3^(−n), where those of the full transform do as 5.8^(−n).
inline constexpr Grading coarse_grading{.nodes = 12, .reach = 3};

/// Good to a per cent or so, for a small part of a forecast's work.
double rough_snr(const Model<double>& model, const Problem<double>& problem, Simd simd);

/// A plan on a coarse timeline, without the voices that are plainly too faint. A problem with no
/// free parameter is a waveform's: its voices are final, and their raw power counts too.
Plan<double> coarse_plan(const Model<double>& model, const Problem<double>& problem, Simd simd);

/// Drops the voices whose shares, given as [voice][node], add up to less than the tolerance, from
/// the plan and from its derivatives. Returns the parts that the others have of all shares.
std::vector<double> drop_least_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                                      const std::vector<double>& of_nodes, double tolerance);

/// The same by their shares of the information, and with the plan's own tolerance.
std::vector<double> keep_informative_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                                            const Problem<double>& problem, Simd simd);

/// A plan with its voices chosen, on a timeline that resolves them.
template <class R>
Plan<R> make_plan(const Model<R>& model, const Problem<R>& problem, Simd simd);

}  // namespace emri
