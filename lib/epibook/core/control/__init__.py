"""Optimal control of any model: the problem, its pieces, multiple shooting and the solution."""

from epibook.core.control.course import TOLERANCE
from epibook.core.control.problem import ControlProblem
from epibook.core.control.solution import InfeasibleError, Outcome, Solution
from epibook.core.control.starts import best_of

__all__ = ["TOLERANCE", "ControlProblem", "InfeasibleError", "Outcome", "Solution", "best_of"]
