"""The bounds of a small body, each on a worker of its own.

Its strips would spend more time on their messages than on their arithmetic.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from ddla.body.body import Body
from ddla.decomposition.bound import Bound, Request
from ddla.decomposition.newton import solve_bound
from ddla.decomposition.records import once
from ddla.job import Job
from ddla.parallel.pool import Team

# By the dimension: the most coefficients of a field, at which a solve takes about half a second.
SMALL = {2: 9000, 3: 1500}


def solver_for(body: Body, requests: Sequence[Request], job: Job) -> Callable[[Request], Bound]:
    """A function that solves any of the requests. If they are spread, its first call solves all."""
    counts = [len(body) * body.simplex.count(request.degree) for request in requests]
    is_small = max(counts, default=0) <= SMALL[body.simplex.dimension]
    if not is_small or not 2 <= len(requests) <= job.pool.size or requests[0].strips:
        return lambda request: solve_bound(body, request, job)

    @cache
    def solve_all() -> dict[Request, Bound]:
        if job.pool.size < len(requests):  # a worker has been lost
            return {request: solve_bound(body, request, job) for request in requests}
        alone = [replace(request, strips=job.pool.size) for request in requests]
        found = job.pool.run(_solve_alone, [(body, request) for request in alone], list)
        return dict(zip(requests, found, strict=True))

    return lambda request: once("newton", body, request, job, lambda _: solve_all()[request])


def _solve_alone(team: Team, share: tuple[Body, Request]) -> Bound:
    """It keeps no checkpoint, so it runs to its end even if the job is to stop."""
    return solve_bound(*share, Job())
