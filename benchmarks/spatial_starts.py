"""Does the full-size spatial fit reach one mode from starts drawn from the whole of its priors?"""

import json
import sys

import numpy as np

from tamure.analysis import AnalysisError
from tamure.analysis.spatial.estimation import find_mode, prior_on_search_scale
from tamure.analysis.spatial.problem import build_problem
from tamure.examples.spatial_snapper.simulate import example_settings, simulate

STARTS = 16
SAME_NLL, SAME_SE = 0.01, 0.05


def main(count: int) -> None:
    problem = build_problem(example_settings(), **simulate().frames())
    parameters, rng = problem.parameters, np.random.default_rng(1)
    mode, free = find_mode(problem), parameters.free
    se, same = np.sqrt(np.diag(mode.covariance))[free], 0
    for number in range(1, count + 1):
        start = parameters.start
        start[free] = [
            prior_on_search_scale(p).rvs(random_state=rng) for p in parameters.each if p.free
        ]
        distance = np.median(np.abs(start - mode.x)[free] / se)
        opening = f"Start {number}, a median of {distance:.0f} s.e. away:"
        try:
            found = find_mode(problem, start)
        except AnalysisError as error:
            print(opening, error, flush=True)
            continue
        change, gap = found.nll - mode.nll, np.max(np.abs(found.x - mode.x)[free] / se)
        same += bool(abs(change) < SAME_NLL and gap < SAME_SE)
        print(opening, f"objective {change:+.2g}, parameters within {gap:.2g} s.e.", flush=True)
    print(json.dumps({"starts": count, "same_mode": same, "met": same == count}))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else STARTS)
