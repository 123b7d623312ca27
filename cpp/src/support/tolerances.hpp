#pragma once

// The tolerances for rounding: whether two actions differ or tie, whether a cost is in a cone,
// whether a cone is empty. Unless a comment says otherwise, each is relative, and applies
// after the features are divided by their spreads. A guard that only keeps one routine's arithmetic
// finite stands in that routine, and statistical constants in the options.hpp of their folders.

namespace cio::detail::tolerance {

// Differences between actions

/// A solver's features are sums of up to some thousand terms, in any order.
inline constexpr double kSolvedFeature = 1e-11;
/// A feature that is zero for both actions can come out as noise of the largest feature's size.
inline constexpr double kSolvedZero = 1e-14;
/// Listed features were not computed by us, so only their last few bits are noise.
inline constexpr double kListedFeature = 2e-15;
/// A smooth problem's mistakes shrink without end, until their direction is the solver's noise.
/// A learner ignores those below this many spreads.
inline constexpr double kNegligibleMistake = 1e-6;
/// The same for a fit, which keeps every cut and so would sooner meet a contradiction in noise.
inline constexpr double kNegligibleCut = 1e-5;
/// An answer that is worse than the expert's by more is a heuristic's, and not a solver's noise.
inline constexpr double kMostSolverNoise = 1e-3;
/// Two differences are one and the same, though they were found from different actions.
inline constexpr double kSameDifference = 1e-6;

// Ties between actions

/// Two actions tie under a cost if the cosine between it and their difference is below this. A
/// cost that was computed to lie on a cut's plane misses it by less.
inline constexpr double kTie = 1e-9;
/// A proof is stricter: only regret below this counts as none.
inline constexpr double kNoRegret = 1e-10;
/// How exactly a solver minimises, relative to the terms of its objective.
inline constexpr double kSolvedObjective = 1e-10;
/// Ties give a cut and its opposite. The posterior leaves them a slab of this width to share,
/// whose square a double still resolves.
inline constexpr double kSlack = 1e-7;
/// A cut along which the posterior's deviation is below this many slacks is a tie.
inline constexpr double kTieWidth = 30;
/// A posterior's mean that is shorter than this has no direction to trust.
inline constexpr double kShortMean = 1e-3;
/// A change of a cost that breaks its ties and nothing else: well above `kSlack`.
inline constexpr double kNudge = 1e-4;
/// An optimal expert ties now and then, as under whole weights. Bounds are given while the exact
/// cost's own decisions match at least this share of the expert's. With fewer, its ties may hide an
/// expert who errs.
inline constexpr double kNearlyAllMatched = 0.9;

// Cones

/// A direction in which unit rows reach less than this is not spanned by them, and a row of which
/// less is left in a subspace is a tie there. A QR factorisation's error is far smaller.
inline constexpr double kRank = 1e-9;
/// A cone whose inradius is below this has no interior, and a point is outside a cone only if it
/// violates a unit row by more. The projector resolves about a hundredth of it.
inline constexpr double kThinnest = 1e-11;
/// To a filter, a cone with a smaller inradius has no probability that it could resolve.
inline constexpr double kThinnestLikely = 1e-6;
/// Asks the projector for all the precision that a double has.
inline constexpr double kFullPrecision = 1e-15;
/// An entry of a computed direction that is smaller than this does not involve its feature.
inline constexpr double kNoLoading = 1e-8;
/// An eigenvalue of a matrix of correlations that is smaller than this is zero. Such a matrix holds
/// squares, so it resolves less than `kRank` does.
inline constexpr double kFlatMoment = 1e-12;
/// `Prior::contains` promises this, in the features' own units.
inline constexpr double kInPrior = 1e-9;

// Bounds

/// A proof may treat each number as if it were off by this share of itself, in any units.
inline constexpr double kProof = 2e-14;
/// The error of a computed ray. In the features' own units it grows as their scales differ.
inline constexpr double kRayError = 1e-13;
/// A cone whose faces rounding may have moved by more than this share of its width has no useful
/// rays.
inline constexpr double kMostBlur = 1e-4;
/// In radians: what an angle's bounds are widened by, for the rounding in its rays.
inline constexpr double kAngleRounding = 1e-11;
/// In radians: bounds that agree to this are called exact, as `Circumcenter::exact` promises.
inline constexpr double kExactAngle = 1e-8;
/// A linear bound may miss a ray by a tenth of this, and is widened by all of it.
inline constexpr double kBoundMargin = 1e-8;
/// What an outer cone is pushed out by, so that it holds the inner one whatever the rounding.
inline constexpr double kOuterMargin = 1e-6;

}  // namespace cio::detail::tolerance
