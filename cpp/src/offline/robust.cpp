#include "offline/robust.hpp"

#include <algorithm>
#include <vector>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/random.hpp"

namespace cio::detail {

namespace {

// Shuffling starts from an order that depends on neither the log's own order nor the features'
// units.
std::vector<Index> order_by_content(const Evidence& evidence, const Vector& scale) {
  const Vector direction = Random(1).normals(scale.size()).cwiseQuotient(scale);
  Vector keys(evidence.size());
  for (Index position = 0; position < keys.size(); ++position) {
    keys[position] = times(evidence.differences(position), direction).array().atan().sum();
  }
  return smallest(keys, keys.size());
}

}  // namespace

AveragedPerceptron fit_robustly(Evidence& evidence, const Prior& prior) {
  const Index size = evidence.size();
  const Vector scale = evidence.scale();
  const bool searches = evidence.queries() > 0;
  const Index passes = std::clamp<Index>(50'000 / size, searches ? 8 : 3, 400);
  const Index passes_per_search = std::max<Index>(passes / 8, 1);

  AveragedPerceptron perceptron(scale, Vector::Zero(scale.size()), 0, prior);
  Matrix costs(evidence.queries(), scale.size());
  std::vector<Index> order = order_by_content(evidence, scale);
  Random random(0);
  for (Index pass = 0; pass < passes; ++pass) {
    random.shuffle(order);
    for (Index k = 0; k < size; ++k) {
      if (k % 256 == 0) Monitor::report({"fitting", pass * size + k, passes * size});
      const Index query = evidence.query_of(order[k]);
      if (query >= 0) costs.row(query) = perceptron.iterate();
      const MatrixView rivals = evidence.differences(order[k]);
      Index best = 0;
      if (rivals.rows() > 0 && times(rivals, perceptron.iterate()).minCoeff(&best) <= 0) {
        perceptron.offer(rivals.row(best), scale, prior);
      }
      perceptron.advance(scale);
    }
    if (searches && pass % passes_per_search == 0 && pass + 1 < passes) evidence.search(costs);
  }
  perceptron.count_once(passes);
  return perceptron;
}

}  // namespace cio::detail
