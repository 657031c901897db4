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

/// Keeps, in the plan and in its derivatives, only the voices that hold most of the information, by
/// its leverage at each [voice][node]. They are enough for trying the effect of a table's errors.
void keep_loudest_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                         const std::vector<double>& leverage);

/// Drops from a coarse plan the voices whose shares of the information add up to less than its
/// tolerance. Returns the shares of the others.
std::vector<double> keep_informative_voices(Plan<double>& plan, Derivatives<double>& derivatives,
                                            const Problem<double>& problem, Simd simd);

/// A plan with its voices chosen, on a timeline that resolves them.
template <class R>
Plan<R> make_plan(const Model<R>& model, const Problem<R>& problem, Simd simd);

}  // namespace emri
