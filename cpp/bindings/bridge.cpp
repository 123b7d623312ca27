#include "bridge.hpp"

#include <pybind11/stl.h>

#include <utility>

#include "convert.hpp"
#include "gil.hpp"
#include "items.hpp"
#include "native_call.hpp"
#include "problems/domain.hpp"
#include "problems/widened.hpp"
#include "support/checks.hpp"
#include "support/interruptions.hpp"

namespace cio::python {
namespace {

// Whether it is one of the package's own problems, and names its features.
bool is_labelled(const py::handle& problem) {
  return py::hasattr(problem, "_names_features") && !problem.attr("_labels").is_none();
}

// The core calls `best_features` and its sparse twin without the GIL, and all else with it.
class PythonProblem final : public ProblemOf<py::object> {
 public:
  PythonProblem(const py::handle& problem, const py::handle& order, Index position)
      : problem_(problem),
        order_(order),
        position_(position),
        gap_(py::getattr(problem, "_relative_gap", py::float_(0.0)).cast<double>()),
        has_solver_(py::getattr(problem, "_has_solver", py::bool_(true)).cast<bool>()),
        completes_(py::getattr(problem, "_completes", py::bool_(false)).cast<bool>()) {
    if (!is_labelled(problem)) return;
    const py::object labels = problem.attr("_labels");
    if (py::hasattr(problem, "_has_penalties")) penalties_ = static_cast<Index>(py::len(labels));
    if (!order) return;
    const py::object places = from_python("cio._labels", "places_of")(problem, order);
    if (!places.is_none()) places_ = places.cast<std::vector<Index>>();
  }

  [[nodiscard]] double gap() const override { return gap_; }
  [[nodiscard]] bool has_solver() const override { return has_solver_; }
  [[nodiscard]] std::vector<SparseMatrix> neighbours_of(const py::object& action) const override {
    return groups_of(problem_, action);
  }

  // A solver may write each answer into the same container, so one that is kept is copied.
  [[nodiscard]] py::object solve(const VectorView& cost) const override {
    py::object action = ask(cost);
    const bool is_container = py::isinstance<py::array>(action) ||
                              PyList_CheckExact(action.ptr()) || PyDict_CheckExact(action.ptr()) ||
                              PySet_CheckExact(action.ptr());
    return is_container ? action.attr("copy")() : action;
  }
  // An Oracle's own method would make sparse features dense.
  [[nodiscard]] Features given_features(const py::handle& action) const {
    static py::handle of_oracles;  // the GIL guards it
    if (!of_oracles)
      of_oracles = py::object(from_python("cio", "Oracle").attr("features")).release();
    py::object method = problem_.attr("features");
    if (PyMethod_Check(method.ptr()) && PyMethod_Function(method.ptr()) == of_oracles.ptr()) {
      method = method.attr("__self__").attr("_given_features");
    }
    Features features =
        to_features(in_order(call_back(method, action), order_), "the features of an action");
    if (places_.empty()) return features;
    const Vector own = as_dense(std::move(features));
    detail::check_size(own.size(), static_cast<Index>(places_.size()), "the features of an action");
    return Vector(own(places_));
  }
  void write_features(const py::object& action, Vector& features) const override {
    features = as_dense(given_features(action));
  }
  void write_sparse_features(const py::object& action, SparseVector& features) const override {
    features = as_sparse(given_features(action));
  }
  void best_sparse_features(const VectorView& cost, SparseVector& features) const override {
    const WithGil gil;
    features = as_sparse(answer_to(cost));
  }
  void best_features(const VectorView& cost, Vector& features) const override {
    const WithGil gil;
    features = as_dense(answer_to(cost));
  }

  bool decided_features(const VectorView& cost, Vector& features) const override {
    if (start_.size() == 0) return Problem::decided_features(cost, features);
    const WithGil gil;
    const auto answer = from_start<py::tuple>("_answer", cost);
    write_features(answer[0], features);
    return answer[1].cast<bool>();
  }

  // Empty unless it is the model of an adapter.
  [[nodiscard]] std::optional<PythonProblem> starting_from(const py::handle& action) const {
    if (penalties_ == 0) return {};
    PythonProblem other = *this;
    other.start_ = to_vector(call_back(problem_.attr("_vector"), action), "the plan");
    return other;
  }
  [[nodiscard]] py::handle object() const { return problem_; }
  [[nodiscard]] const Vector& start() const { return start_; }
  // Calls a method of the model with the cost, the start and the `rest`.
  template <class Result, class... Rest>
  [[nodiscard]] Result from_start(const char* method, const VectorView& cost, Rest... rest) const {
    try {
      return call_back(problem_.attr(method), own_order(cost), from_vector(start_), rest...);
    } catch (const py::error_already_set& error) {
      note_failure(error, position_, from_vector(cost));
      throw;
    }
  }
  // From the problem's own order to the model's.
  [[nodiscard]] Vector placed(const py::object& values) const {
    const Vector own = to_vector(values, "the terms");
    return places_.empty() ? own : Vector(own(places_));
  }

  // Empty unless the problem has such a method, and that gives a number.
  [[nodiscard]] std::optional<double> count_changes(const py::object& proposed,
                                                    const py::object& action) const override {
    if (!py::hasattr(problem_, "count_changes") || !py::hasattr(problem_, "solve_near")) return {};
    return to_optional_number(call_back(problem_.attr("count_changes"), proposed, action),
                              "the number of changes");
  }
  [[nodiscard]] Vector answer_near(const VectorView& cost, const py::handle& proposed) const {
    const Index dim = cost.size() - 1;
    try {
      const py::object action =
          call_back(problem_.attr("solve_near"), own_order(cost.head(dim)), proposed, cost[dim]);
      const auto changes = count_changes(py::reinterpret_borrow<py::object>(proposed), action);
      return detail::with_last(as_dense(given_features(action)), changes.value_or(0));
    } catch (const py::error_already_set& error) {
      note_failure(error, position_, from_vector(cost));
      throw;
    }
  }

 private:
  [[nodiscard]] py::object ask(const VectorView& cost) const {
    if (start_.size() == 0) return call_back(problem_.attr("solve"), own_order(cost));
    return py::tuple(call_back(problem_.attr("_answer"), own_order(cost), from_vector(start_)))[0];
  }
  [[nodiscard]] py::object own_order(const VectorView& cost) const {
    if (places_.empty()) return from_vector(cost);
    detail::check_size(static_cast<Index>(places_.size()), cost.size(), "the problem's features");
    Vector own(cost.size());
    own(places_) = cost;
    return from_vector(own);
  }

  void state_traits(detail::ProblemTraits& traits) const override {
    if (penalties_ > 0) traits.domain = detail::penalty_domain(penalties_);
    if (completes_) traits.mark_as_completing();
  }
  [[nodiscard]] Features answer_to(const VectorView& cost) const {
    py::object action;
    try {
      action = ask(cost);
    } catch (const py::error_already_set& error) {
      note_failure(error, position_, from_vector(cost));
      throw;
    }
    try {
      Features features = given_features(action);
      if (!action.is_none() || as_sparse(features).size() == cost.size()) return features;
    } catch (const py::error_already_set& error) {
      note_failure(error, position_, py::none());
      if (!action.is_none() || !error.matches(PyExc_Exception)) throw;
    } catch (const InputError&) {
      if (!action.is_none()) throw;
    }
    // None may be a real action, so it is blamed only once it has no features.
    throw WrongType(
        "the solver returned None, which is no action. It may have found no solution in time, or "
        R"(lack a return statement; fit(..., on_failure="skip") leaves such a problem out)");
  }
  py::handle problem_, order_;
  Index position_;
  double gap_;
  bool has_solver_, completes_;
  Index penalties_ = 0;
  std::vector<Index> places_;  // of the model's features among the problem's, if they differ
  Vector start_;               // the decisions of the expert's action, or none
};

class PythonParts final : public detail::PartSolver {
 public:
  explicit PythonParts(std::shared_ptr<const PythonProblem> problem)
      : PartSolver(problem->placed(problem->object().attr("_sizes")),
                   problem->object().attr("_is_large").cast<bool>()),
        problem_(std::move(problem)) {}

  [[nodiscard]] double share(std::uint64_t seed) const override {
    const WithGil gil;
    return call_back(problem_->object().attr("_share"), from_vector(problem_->start()), seed)
        .cast<double>();
  }
  void best_features(const VectorView& cost, double noise, std::uint64_t seed,
                     Vector& features) const override {
    const WithGil gil;
    features = problem_->placed(problem_->from_start<py::object>("_part_terms", cost, noise, seed));
  }

 private:
  std::shared_ptr<const PythonProblem> problem_;
};

// Remembers the features of the action that is certified.
class Witness final : public ProblemOf<py::object> {
 public:
  explicit Witness(const PythonProblem& problem) : problem_(&problem) {}

  [[nodiscard]] bool still_holds(const py::object& action) const {
    const Vector now = problem_->features(action);
    return now.size() == seen_.size() && now == seen_;
  }
  [[nodiscard]] py::object solve(const VectorView& cost) const override {
    return problem_->solve(cost);
  }
  void write_features(const py::object& action, Vector& features) const override {
    features = seen_ = problem_->features(action);
  }
  void best_features(const VectorView& cost, Vector& features) const override {
    problem_->best_features(cost, features);
  }
  [[nodiscard]] double gap() const override { return problem_->gap(); }

 private:
  const PythonProblem* problem_;
  mutable Vector seen_;
};

// As `detail::NearProposal`, but it takes the GIL and only borrows the proposal.
class PythonNearProposal final : public Problem {
 public:
  PythonNearProposal(std::shared_ptr<const PythonProblem> problem, const py::handle& proposed)
      : problem_(std::move(problem)), proposed_(proposed) {}

  void best_features(const VectorView& cost, Vector& features) const override {
    const WithGil gil;
    features = problem_->answer_near(cost, proposed_);
  }

 private:
  std::shared_ptr<const PythonProblem> problem_;
  py::handle proposed_;
};

class PythonBridge final : public Bridge {
 public:
  explicit PythonBridge(PythonProblem problem)
      : problem_(std::make_shared<PythonProblem>(std::move(problem))) {}

  [[nodiscard]] std::shared_ptr<const Problem> core() const override { return problem_; }
  [[nodiscard]] py::handle native_type() const override { return {}; }
  [[nodiscard]] py::object solve(const Vector& cost) const override {
    return problem_->solve(cost);
  }
  [[nodiscard]] Vector features(const py::handle& action) const override {
    return problem_->features(py::reinterpret_borrow<py::object>(action));
  }
  [[nodiscard]] Shown shown(const py::handle& action) const override {
    return {problem_->given_features(action)};
  }
  [[nodiscard]] std::vector<SparseMatrix> neighbours(const py::handle& action) const override {
    return problem_->neighbours_of(py::reinterpret_borrow<py::object>(action));
  }
  [[nodiscard]] std::shared_ptr<Bridge> starting_from(const py::handle& action) const override {
    std::optional<PythonProblem> other = problem_->starting_from(action);
    return other ? std::make_shared<PythonBridge>(*std::move(other)) : nullptr;
  }
  [[nodiscard]] std::shared_ptr<const detail::PartSolver> part_solver() const override {
    return problem_->start().size() > 0 ? std::make_shared<PythonParts>(problem_) : nullptr;
  }
  [[nodiscard]] detail::Edit edit(const py::handle& proposed,
                                  const py::handle& final) const override {
    detail::Edit made{features(proposed), features(final), nullptr, 0};
    if (const auto changes = problem_->count_changes(py::reinterpret_borrow<py::object>(proposed),
                                                     py::reinterpret_borrow<py::object>(final))) {
      made.near = std::make_shared<PythonNearProposal>(problem_, proposed);
      made.changes = *changes;
    }
    return made;
  }
  py::object decide(OnlineLearner& learner) const override { return learner.decide(*problem_); }
  [[nodiscard]] py::object certify(const Learner& learner) const override { return ask(learner); }
  [[nodiscard]] py::object certify(const Estimate& estimate) const override {
    return ask(estimate);
  }

 private:
  template <class Certifier>
  [[nodiscard]] py::object ask(const Certifier& certifier) const {
    const Watch watch;
    const Witness witness(*problem_);
    const auto certificate = certifier.certify(witness);
    if (witness.still_holds(certificate.action)) {
      return make_certificate(certificate.action, certificate);
    }
    // Later solves have overwritten the action, so it is found again.
    const py::object action = problem_->solve(certifier.cost());
    return make_certificate(action,
                            witness.still_holds(action) ? Assurance(certificate) : Assurance());
  }

  std::shared_ptr<const PythonProblem> problem_;
};

}  // namespace

py::list Bridge::sample(const Estimate& estimate, Index count, std::uint64_t seed) const {
  const Matrix costs = natively([&] { return estimate.sample_costs(count, seed); });
  py::list actions;
  for (Index k = 0; k < count; ++k) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    actions.append(solve(costs.row(k)));
  }
  return actions;
}

void note_failure(const py::error_already_set& error, Index position, const py::object& cost) {
  if (!error.matches(PyExc_Exception)) ++detail::interruptions();
  if (position >= 0) from_python("cio._errors", "name_observation")(error.value(), position, cost);
}

std::shared_ptr<Bridge> bridge_to(const py::handle& problem, const py::handle& order,
                                  Index position, const std::optional<Curves>& curves) {
  if (py::isinstance<Bridge>(problem)) {
    // A subclass may have replaced the methods, and is treated like any other object.
    auto bridge = problem.cast<std::shared_ptr<Bridge>>();
    if (order && bridge->labels())
      from_python("cio._labels", "check_order")(bridge->labels(), order);
    if (bridge->native_type().is(py::type::handle_of(problem))) return bridge;
  }
  if (auto items = bridge_to_items(problem, order, position, curves)) return items;
  if (!py::hasattr(problem, "solve") || !py::hasattr(problem, "features")) {
    throw WrongType("problem must have the methods solve(cost) and features(action), which " +
                    type_name(problem) +
                    " lacks; wrap a model with cio.from_pyomo or its like, a solver in cio.Oracle, "
                    "or a table in cio.Choice");
  }
  return std::make_shared<PythonBridge>(PythonProblem(problem, order, position));
}

std::shared_ptr<Bridge> started(std::shared_ptr<Bridge> bridge, const py::handle& action) {
  std::shared_ptr<Bridge> other =
      bridge->starting_from(is_edited(action) ? py::object(action.attr("final")) : action);
  return other ? other : std::move(bridge);
}

std::pair<py::object, py::object> resolved(const py::object& problem, const py::object& action,
                                           const py::object& weights) {
  static py::handle type;  // the GIL guards it
  if (!type) type = py::object(from_python("cio._recorded", "Recorded")).release();
  if (!py::isinstance(action, type)) return {problem, action};
  return from_python("cio._recorded", "resolved")(problem, action, weights)
      .cast<std::pair<py::object, py::object>>();
}

bool is_edited(const py::handle& action) {
  static py::handle type;  // the GIL guards it
  if (!type) type = py::object(from_python("cio._results", "Edited")).release();
  return py::isinstance(action, type);
}

py::object make_certificate(const py::object& action, const Assurance& assurance) {
  return from_python("cio._results", "Certificate")(action, assurance.regret_bound,
                                                    assurance.certain);
}

}  // namespace cio::python
