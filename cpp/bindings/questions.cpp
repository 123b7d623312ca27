#include "questions.hpp"

#include "data/difference.hpp"
#include "gil.hpp"
#include "native_call.hpp"

namespace cio::python {

py::object ask(Bound<Learner>& self, const py::object& problem, const py::object& count) {
  const Index most = to_index(count, "count");
  self.meet(problem);
  const std::shared_ptr<Bridge> bridge = self.bridge(problem);
  const BoundModel::Turn turn(self, true);
  self.check_names(*bridge);
  const std::shared_ptr<const Problem> core = bridge->core();
  py::list found;
  std::function<Vector(const Vector&)> solve;
  if (!detail::lists_alternatives(*core)) {
    solve = [&](const Vector& cost) {
      const WithGil gil;
      const py::object action = bridge->solve(cost);
      found.append(action);
      return bridge->features(action);
    };
  }
  const Question<Index> question =
      natively([&] { return self.as<Learner>().ask_features(*core, most, solve); });
  py::list actions;
  for (const Index k : question.actions) actions.append(solve ? py::object(found[k]) : py::int_(k));
  return from_python("cio._results", "Question")(actions, question.gain, question.settled,
                                                 question.note);
}

Period prefer(Bound<Learner>& self, const py::object& problem, const py::object& better,
              const py::object& worse, bool indifferent) {
  self.meet(problem);
  const std::shared_ptr<Bridge> bridge = self.bridge(problem);
  const BoundModel::Turn turn(self, true);
  self.check_names(*bridge);
  std::vector<Vector> features{bridge->features(better)};
  for (const py::handle action : from_python("cio._results", "actions_in")(worse, better))
    features.push_back(bridge->features(action));
  return natively(
      [&] { return self.as<Learner>().prefer_features(*bridge->core(), features, indifferent); });
}

}  // namespace cio::python
