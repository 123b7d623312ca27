#pragma once

#include <array>
#include <string_view>

#include "cio/offline/comparison.hpp"
#include "model.hpp"

namespace cio::python {

/// In the order of the enum.
inline constexpr std::array<std::string_view, 5> kMethods{"auto", "circumcenter", "incenter",
                                                          "logit", "perturbed"};

using EstimateClass = py::class_<BoundEstimate, BoundModel>;

void bind_estimate(py::module_& module);
/// Adds the coefficients, the intervals and the summary.
void bind_intervals(EstimateClass& type);
/// Adds the experts and their spread.
void bind_experts(EstimateClass& type);
/// Adds the probabilities, shortlists, samples and scores.
void bind_predictions(EstimateClass& type);
void bind_reports(EstimateClass& type);
void bind_curves(py::module_& module, EstimateClass& type);
void bind_validation(py::module_& module);

/// The position of a feature that is given by its name or its position.
Index to_feature(const Estimate& estimate, const py::object& per);
py::object from_score(const Score& score);
bool is_table(const py::handle& value);
/// Throws unless rows `starts[i]` up to `starts[i + 1]` can be the alternatives of choice i.
Eigen::Map<const Matrix> to_table_rows(const Array& features, const std::vector<Index>& starts);
py::object from_summary(const Summary& summary);
py::object from_comparison(const Estimate& estimate, const Comparison& found);

}  // namespace cio::python
