"""What segmentation knows beforehand: the laser on its robot, and the look of a robot to it.

Segmentation counts the beams counter-clockwise on the robot, whichever way the laser spins and is
mounted. Angles are in radians from the robot's heading, and lengths in metres.
"""

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import Records, layout_of, records
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry

NOISE_FLOOR_RANGE = 1.0
"""Metres. By a Hokuyo's data sheet, noise is constant up to this range, and then grows with it."""

_OWN_SHARE = 0.9  # of the robot's radius: just inside its outline, so that what touches it is seen
_FADING_SIGMAS = 4  # a surface this near to range_max may have lost returns to noise; tuned
_SHORT_BLIND_ZONE = 0.04  # metres; no post fits within it. A Hokuyo's range_min is 0.02


class Laser:
    """A laser on its robot. The last three fields are those of `LaserParams`."""

    x: float
    """Its position ahead of the robot's centre."""
    y: float
    """Its position left of the robot's centre."""
    beams: int
    first_angle: float
    """The direction of beam 0."""
    step: float
    """The angle from one beam to the next."""
    closest: float
    """The least range that is a measurement."""
    farthest: float
    """The range from which on a beam has no return."""
    full_circle: bool
    sweeps_counter_clockwise: bool
    """Whether beam 0 is the first to be measured. Otherwise it is the last."""
    max_gap: int
    """In beams."""
    clutter_range: float
    intensity_threshold: float


class Template:
    """What a robot looks like to a laser. The last five fields are those of `LaserParams`."""

    radius: float
    step: float
    """The angle from one beam to the next."""
    fading_range: float
    """The range beyond which a segment may end because the laser gave out, not the surface."""
    blind_zone: bool
    """Whether the laser's least range leaves room for a post that it cannot measure."""
    noise: float
    size_tolerance: float
    shape_tolerance: float
    min_visible: float
    max_range: float


def beam_angles(params: LaserParams, geometry: ScanGeometry) -> Floats:
    """The beams' directions on the robot, in the order of the message, for at most one turn."""
    beams = min(geometry.beams, round(TAU / abs(geometry.angle_increment)))
    return params.yaw + geometry.angles[:beams] * (-1 if params.upside_down else 1)


def laser_of(params: LaserParams, geometry: ScanGeometry) -> Records[Laser]:
    """An array of one `Laser`, which compiled code takes faster than the record itself."""
    one, angles = records(1, layout_of(Laser)), beam_angles(params, geometry)
    laser = one[0]
    laser.x, laser.y = params.x, params.y
    laser.beams, laser.first_angle = len(angles), angles.min()
    laser.step, laser.full_circle = abs(geometry.angle_increment), geometry.full_circle
    laser.closest, laser.farthest = geometry.closest, geometry.range_max
    laser.sweeps_counter_clockwise = (angles[1] > angles[0]) != (params.sweep == "reversed")
    laser.max_gap, laser.clutter_range = params.max_gap, params.clutter_range
    laser.intensity_threshold = params.intensity_threshold
    return one


def template_of(params: LaserParams, geometry: ScanGeometry, radius: float) -> Records[Template]:
    """An array of one `Template`, for robots of `radius` metres."""
    one = records(1, layout_of(Template))
    template = one[0]
    template.radius, template.step = radius, abs(geometry.angle_increment)
    template.fading_range = geometry.range_max * (1 - _FADING_SIGMAS * params.noise)
    template.blind_zone = geometry.range_min > _SHORT_BLIND_ZONE
    template.noise, template.max_range = params.noise, params.max_range
    template.size_tolerance = params.size_tolerance
    template.shape_tolerance = params.shape_tolerance
    template.min_visible = params.min_visible
    return one


def own_body_ranges(params: LaserParams, angles: Floats, radius: float) -> Floats:
    """The range at which a beam along each of `angles` leaves our own body, if it meets it.

    The body is a circle about the robot's centre: of `params.own_radius`, or else a little less
    than the robot's `radius`. Nearer returns are masts and cables.
    """
    own_radius = params.own_radius or _OWN_SHARE * radius
    past_centre = params.x * np.cos(angles) + params.y * np.sin(angles)  # along the beam
    half_chord_squared = past_centre**2 + own_radius**2 - params.x**2 - params.y**2
    leaves = np.sqrt(np.abs(half_chord_squared)) - past_centre
    return np.where(half_chord_squared > 0, leaves, 0).astype(np.float32)
