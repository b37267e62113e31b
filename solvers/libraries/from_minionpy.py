"""minionpy's algorithms, most of them winners of CEC competitions."""

from typing import Any

import minionpy

from problems.errors import InputError, number, unknown, whole
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.task import UNDEFINED, Task

_STOPS = "maxiters x_tol f_tol bound_strategy"
_POPULATION = f"population_size {_STOPS}"
_SHRINKING = f"minimum_population_size {_POPULATION}"
_SWARM = f"inertia_weight cognitive_coefficient social_coefficient velocity_clamp {_POPULATION}"
_SLOPES = "max_linesearch func_noise_ratio N_points_derivative"
_BFGS = f"maxiters m g_epsilon g_epsilon_rel f_reltol c_1 c_2 {_SLOPES}"
_RESTARTING = "population_size rel_initial_step max_restarts x_tol f_tol bound_strategy"
# minionpy ignores an option that it does not know, and has no list of them.
_OPTIONS = {
    "ABC": "population_size limit maxiters bound_strategy",
    "ACMAES": f"rel_initial_step {_POPULATION}",
    "AGSK": _SHRINKING,
    "ARRDE": "population_size bound_strategy",
    "BIPOP_aCMAES": _RESTARTING,
    "CMAES": f"rel_initial_step {_POPULATION}",
    "DA": "acceptance_par visit_par initial_temp restart_temp_ratio use_local_search local_search_algo "
    f"func_noise_ratio N_points_derivative {_STOPS}",
    "DE": f"mutation_strategy mutation_rate crossover_rate {_POPULATION}",
    "DMSPSO": f"local_coefficient global_coefficient subswarm_count regroup_period {_SWARM}",
    "GradientDescent": "base_learning_rate update_rule gradient_estimator use_line_search line_search_c1 "
    "line_search_rho fd_epsilon gradient_samples coordinate_batch_size beta1 beta2 epsilon momentum lr_decay g_tol "
    f"{_SLOPES} {_STOPS}",
    "IMODE": f"memory_size archive_size_ratio {_SHRINKING}",
    "j2020": "population_size tau1 tau2 myEqs bound_strategy",
    "JADE": f"c mutation_strategy archive_size_ratio reduction_strategy {_SHRINKING}",
    "jSO": f"memory_size archive_size_ratio reduction_strategy {_SHRINKING}",
    "L_BFGS": _BFGS,
    "L_BFGS_B": _BFGS,
    "LSHADE": f"memory_size mutation_strategy archive_size_ratio reduction_strategy {_SHRINKING}",
    "LSHADE_cnEpSin": "memory_size archive_rate p_best_fraction rotation_probability neighborhood_fraction freq_init "
    f"learning_period sin_freq_base epsilon {_SHRINKING}",
    "LSRTDE": f"memory_size success_rate {_POPULATION}",
    "NelderMead": f"locality_factor {_STOPS}",
    "NLSHADE_RSP": f"memory_size archive_size_ratio {_SHRINKING}",
    "PSO": _SWARM,
    "RCMAES": _RESTARTING,
    "RDEX": f"memory_size success_rate eb_hybrid_rate_init perturbation_rate {_POPULATION}",
    "SPSO2011": f"phi_personal phi_social neighborhood_size informant_degree normalize {_SWARM}",
}
# Its C++ tells the types of options apart. Those not listed are floats.
_WHOLE = (
    "maxiters population_size minimum_population_size memory_size limit max_restarts subswarm_count regroup_period m "
    "max_linesearch N_points_derivative gradient_samples coordinate_batch_size learning_period neighborhood_size "
    "informant_degree"
)
# Below these sizes it crashes or never returns. -1 means no limit.
_LEAST = {"population_size": 4, "minimum_population_size": 4, "memory_size": 1, "maxiters": -1, "max_restarts": -1}
_SWITCHES = "use_local_search use_line_search normalize"
_MUTATIONS = ("best", "rand", "current_to_best", "current_to_pbest", "current_to_pbest_A_", "current_to_pbest_AW_")
_WORDS = {
    "bound_strategy": "random reflect reflect-random clip periodic none",
    "reduction_strategy": "linear exponential agsk",
    "local_search_algo": "L_BFGS_B NelderMead",
    "mutation_strategy": " ".join(f"{base}1{crossover}" for base in _MUTATIONS for crossover in ("bin", "exp")),
    "update_rule": "adam sgd gd",
    "gradient_estimator": "coordinate_fd random_direction_fd",
}
_FROM_A_POINT = ("DA", "GradientDescent", "L_BFGS", "L_BFGS_B", "NelderMead")


class Minionpy(Adapter):
    package = "minionpy"

    @classmethod
    def names(cls) -> list[str]:
        return list(_OPTIONS)

    def own_parameters(self) -> Settings:
        return dict.fromkeys(_OPTIONS[self.name].split())

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        return {key: _typed(key, value) for key, value in super().checked(settings, changes).items()}

    def search(self, task: Task, settings: Settings) -> None:
        """Its C++ prints some exceptions and goes on, so one is held back until the callback has stopped it."""
        raised: list[BaseException] = []

        def costs(points: list[list[float]]) -> Any:
            try:
                if points and not raised:
                    return task.cost(points).tolist()
            except BaseException as error:
                raised.append(error)
            return [UNDEFINED] * len(points)

        # NLSHADE_RSP crashes on a budget below its first population.
        least = (settings.get("population_size") or 30 * task.dim) if self.name == "NLSHADE_RSP" else 1
        minionpy.Minimizer(
            costs,
            task.bounds,
            x0=[task.start().tolist()] if task.x0 is not None or self.name in _FROM_A_POINT else None,
            algo=self.name,
            maxevals=min(max(task.budget, least), 2**31 - 1),
            callback=lambda result: bool(raised),
            seed=task.seed,
            options=settings,
        ).optimize()
        if raised:
            raise raised[0]


def _typed(key: str, value: object) -> object:
    if value is None:
        return None
    if key in _WORDS:
        if value not in _WORDS[key].split():
            raise unknown(key, str(value), _WORDS[key].split())
        return str(value)
    if key in _SWITCHES.split():
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
        return value
    if key not in _WHOLE.split():
        return number(key, value)
    automatic = key == "population_size" and value == 0
    return 0 if automatic else whole(key, value, _LEAST.get(key, 0), 2**31 - 1)


ADAPTER = Minionpy
