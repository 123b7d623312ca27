"""Learn what an expert optimises by watching the expert's decisions."""

from importlib.metadata import version as _version

from cio import experiments, plot
from cio._comparison import Comparison, TermTotals
from cio._context import ContextEffect
from cio._core import (
    Choice,
    EllipsoidalCone,
    EllipsoidalCones,
    Estimate,
    ExponentialWeights,
    GradientDescent,
    GreedyCircumcenter,
    Knapsack,
    Learner,
    Mdp,
    Model,
    OnlineLearner,
    Path,
    Period,
    Prior,
    ProjectedCones,
    RevocableMetric,
    SecondOrderPerceptron,
    circumcenter,
    worst_case_regret,
)
from cio._curves import Curve, Curves
from cio._demo_file import demo_file
from cio._errors import (
    Error,
    FormatError,
    InconsistentDataError,
    InfeasibleActionError,
    InfeasibleError,
    InputError,
    SolverError,
    SolverTimeoutError,
    SuboptimalSolverWarning,
    TableWarning,
    UnboundedError,
)
from cio._fit import fit
from cio._problems.adapters.base import ModelProblem
from cio._problems.adapters.cpsat import from_cpsat
from cio._problems.adapters.cvxpy import from_cvxpy
from cio._problems.adapters.gurobi import from_gurobi
from cio._problems.adapters.pulp import from_pulp
from cio._problems.adapters.pyomo import from_pyomo
from cio._problems.items import Items
from cio._problems.linear_program import LinearProgram
from cio._problems.network import Network
from cio._problems.oracle import Oracle, Problem
from cio._recorded import Recorded
from cio._reports import Explanation, ScaledWeights, ScreenedTerm, Screening
from cio._results import Angle, Certificate, Circumcenter, Edited, Interval, Question, Score
from cio._rules import Rule
from cio._saving import from_json, load
from cio._simulation import Simulation, simulate
from cio._summary import Summary
from cio._tables.choices.read import read_choices
from cio._tables.routes.log import RouteLog
from cio._tables.routes.read import read_routes
from cio._tables.table import ChoiceTable
from cio._validation import CrossValidation, cross_validate

__version__ = _version("contextual-inverse-optimization")

__all__ = [
    "Angle",
    "Certificate",
    "Choice",
    "ChoiceTable",
    "Circumcenter",
    "Comparison",
    "ContextEffect",
    "CrossValidation",
    "Curve",
    "Curves",
    "Edited",
    "EllipsoidalCone",
    "EllipsoidalCones",
    "Error",
    "Estimate",
    "Explanation",
    "ExponentialWeights",
    "FormatError",
    "GradientDescent",
    "GreedyCircumcenter",
    "InconsistentDataError",
    "InfeasibleActionError",
    "InfeasibleError",
    "InputError",
    "Interval",
    "Items",
    "Knapsack",
    "Learner",
    "LinearProgram",
    "Mdp",
    "Model",
    "ModelProblem",
    "Network",
    "OnlineLearner",
    "Oracle",
    "Path",
    "Period",
    "Prior",
    "Problem",
    "ProjectedCones",
    "Question",
    "Recorded",
    "RevocableMetric",
    "RouteLog",
    "Rule",
    "ScaledWeights",
    "Score",
    "ScreenedTerm",
    "Screening",
    "SecondOrderPerceptron",
    "Simulation",
    "SolverError",
    "SolverTimeoutError",
    "SuboptimalSolverWarning",
    "Summary",
    "TableWarning",
    "TermTotals",
    "UnboundedError",
    "circumcenter",
    "cross_validate",
    "demo_file",
    "experiments",
    "fit",
    "from_cpsat",
    "from_cvxpy",
    "from_gurobi",
    "from_json",
    "from_pulp",
    "from_pyomo",
    "load",
    "plot",
    "read_choices",
    "read_routes",
    "simulate",
    "worst_case_regret",
]
