"""The check of either field."""

from ddla.arrays import Mask
from ddla.body.body import Body
from ddla.body.fields import StressField, VelocityField
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.verify.kinematic import VelocityAudit, audit_velocities
from ddla.verify.static import StressAudit, audit_stresses

CHECK_VERSION = 2  # version 1 allowed less for the residuals


def check(body: Body, field: VelocityField | StressField) -> VelocityAudit | StressAudit:
    """On a whole body."""
    return audit(without_hydrostatic_stress(body), field)


def audit(
    body: Body, field: VelocityField | StressField, own: Mask | None = None
) -> VelocityAudit | StressAudit:
    """On a body that is already without its hydrostatic stress, or on a part of one."""
    if isinstance(field, VelocityField):
        return audit_velocities(body, field, own)
    return audit_stresses(body, field, own)
