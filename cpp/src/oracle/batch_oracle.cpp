#include "oracle/batch_oracle.hpp"

#include <algorithm>
#include <utility>

#include "cio/monitor.hpp"
#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {

Vector checked_weights(const std::optional<Vector>& weights, Index size) {
  if (!weights) return Vector::Ones(size);
  check_vector(*weights, size, "sample_weight");
  if (Index lowest = 0; weights->minCoeff(&lowest) < 0) {
    throw InputError(message("sample_weight[", lowest, "] is negative: ", (*weights)[lowest]));
  }
  if (weights->isZero(0)) throw InputError("sample_weight is all zero: there is nothing to fit");
  // Weights are counts. Far below one they would drown in the priors, and a double counts to 9e15.
  check_range(weights->sum(), 1e-3, 1e15, "the sum of sample_weight, which holds counts,");
  return *weights;
}

BatchOracle::BatchOracle(const Observations& observations, const std::optional<Vector>& weights,
                         Evaluator evaluator, std::optional<Prior> prior)
    : log_(&observations),
      evaluator_(std::move(evaluator)),
      prior_(std::move(prior)),
      weights_(checked_weights(weights, observations.size())),
      fresh_(observations.dim()),
      scales_(observations.dim()),
      spread_(observations.dim()),
      noise_(observations.dim()) {
  auto query = log_->queries_.begin();
  for (Index position = 0; position < log_->size(); ++position) {
    const bool is_query = query != log_->queries_.end() && query->position == position;
    if (weights_[position] > 0) {
      weights_[static_cast<Index>(positions_.size())] = weights_[position];
      positions_.push_back(position);
      if (!log_->queries_.empty()) query_of_.push_back(is_query ? queries() : -1);
      if (is_query) queries_.push_back(*query);
    }
    if (is_query) ++query;
  }
  weights_.conservativeResize(static_cast<Index>(positions_.size()));
  records_.assign(queries_.size(), {Rows(dim()), {}, {}});
  take_spreads();
}

void BatchOracle::take_spreads() {
  // The median, since it is one of the values: a constant feature then has no spread at all.
  Vector middle = Vector::Zero(dim());
  std::vector<double> values(queries_.size());
  for (Index j = 0; j < dim() && queries() > 0; ++j) {
    for (Index k = 0; k < queries(); ++k) values[k] = queries_[k].expert[j];
    std::nth_element(values.begin(), values.begin() + queries() / 2, values.end());
    middle[j] = values[queries() / 2];
  }
  Vector difference;
  for (Index i = 0; i < size(); ++i) {
    const MatrixView rivals = differences(i);
    for (Index k = 0; k < rivals.rows(); ++k) scales_.add(rivals.row(k).transpose(), weights_[i]);
    if (query_of(i) < 0) continue;
    subtract(queries_[query_of(i)].expert, middle, difference);
    spread_.add(difference, weights_[i]);
  }
  first_scale_ = scale();
}

MatrixView BatchOracle::differences(Index i) const {
  if (const Index query = query_of(i); query >= 0) return records_[query].cuts.view();
  return choice_set(i).rivals(dim());
}

MatrixView BatchOracle::answers(Index i) const {
  return answers_.empty() ? Eigen::Map<const Matrix>(nullptr, 0, dim()) : answers_[i].view();
}

const ActionParts* BatchOracle::parts(Index i) const {
  const auto found = log_->parts_.find(position(i));
  return found != log_->parts_.end() ? found->second.get() : nullptr;
}

bool BatchOracle::is_unpaid(Index feature) const {
  constexpr Index kNoCoincidence = 5;
  return !varies(feature) &&
         (queries() == 0 || queries() >= kNoCoincidence || queries_[0].expert[feature] == 0);
}

std::optional<Vector> BatchOracle::proposal(Index i) const {
  const auto edit = log_->edits_.find(position(i));
  if (edit == log_->edits_.end()) return {};
  Vector difference;
  subtract(edit->second.proposed, edit->second.final, difference);
  return difference;
}

ChoiceSet BatchOracle::choice_set(Index i) const {
  if (const Index query = query_of(i); query >= 0) {
    const Rows& cuts = records_[query].cuts;
    return {cuts.view().data(), cuts.size(), 1, weights_[i]};
  }
  const Observations::Listing& listing = log_->listings_[position(i)];
  return {log_->differences_.data() + listing.first * dim(), listing.count, listing.copies,
          weights_[i],
          log_->offsets_.empty() ? nullptr : log_->offsets_.data() + listing.first + position(i)};
}

std::vector<ChoiceSet> BatchOracle::choice_sets() const {
  std::vector<ChoiceSet> all;
  all.reserve(size());
  for (Index i = 0; i < size(); ++i) all.push_back(choice_set(i));
  return all;
}

std::vector<Index> BatchOracle::clusters(const std::vector<std::string>& names) const {
  std::vector<std::string> own;
  for (Index i = 0; i < size() && !names.empty(); ++i) own.push_back(names[position(i)]);
  return numbered(own);
}

bool BatchOracle::picks_expert(Index i, const Vector& cost) const {
  const Vector margins = times(differences(i), cost);
  return (margins.array() >= 0).all() &&
         (margins.head(log_->listings_[position(i)].before).array() > 0).all();
}

Vector BatchOracle::scale() const {
  Vector scale = scales_.scale();
  const Vector spread = spread_.scale();
  for (Index j = 0; j < dim(); ++j) {
    if (!scales_.is_known(j) && spread_.is_known(j)) scale[j] = spread[j];
  }
  return scale;
}

std::vector<Index> BatchOracle::order_by_content() const {
  std::vector<ChoiceSet> contents;
  for (Index i = 0; i < size(); ++i) {
    const Index query = query_of(i);
    contents.push_back(query < 0 ? choice_set(i) : ChoiceSet{queries_[query].expert.data(), 1});
  }
  return detail::order_by_content(contents, first_scale_);
}

Matrix BatchOracle::gather(const MatrixView& first, Index stride) const {
  Index count = first.rows();
  for (Index i = 0; i < size(); i += stride) count += differences(i).rows();
  Matrix all(count, dim());
  all.topRows(first.rows()) = first;
  count = first.rows();
  for (Index i = 0; i < size(); i += stride) {
    const MatrixView rows = differences(i);
    all.middleRows(count, rows.rows()) = rows;
    count += rows.rows();
    if (i % 4096 == 0) Monitor::poll();
  }
  return all;
}

Index BatchOracle::owner(Index difference) const {
  Index i = 0;
  while ((difference -= differences(i).rows()) >= 0) ++i;
  return i;
}

}  // namespace cio::detail
