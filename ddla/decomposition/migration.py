"""Finished solves in a checkpoint of version 1.

They were filed under other digests, and passed a more lenient check. So each is recognised by what
its field proves for the body in hand, and takes its bound from today's check.
"""

import math
from dataclasses import replace

from ddla.body.body import Body
from ddla.body.fields import StressField
from ddla.decomposition.bound import Bound, Request, bound_of
from ddla.storage.checkpoint import Checkpoint
from ddla.verify.check import check

SAME = 1e-5  # the most that version 1 allowed for a field's residuals, relatively


def earlier_solve(
    checkpoint: Checkpoint, method: str, body: Body, request: Request
) -> Bound | None:
    if request.keep_iterate:
        return None
    for name, record in checkpoint.held():
        if not name.startswith(f"{method}-") or not record.get("field") or "allowance" in record:
            continue
        bound = bound_of(record)
        assert bound.field is not None and bound.value is not None
        kind = "lower" if isinstance(bound.field, StressField) else "upper"
        gaps = [0.0] if bound.rounds is not None else bound.history[-1:, 1]
        has_converged = bound.status == "solved" and all(gap <= request.tolerance for gap in gaps)
        if has_converged and (kind, bound.field.degree) == (request.kind, request.degree):
            checked = check(body, bound.field)
            if checked.bound is not None and math.isclose(
                checked.nominal, bound.value, rel_tol=SAME
            ):
                allowance = abs(checked.bound - checked.nominal)
                return replace(
                    bound, value=checked.bound, residuals=checked.residuals, allowance=allowance
                )
    return None
