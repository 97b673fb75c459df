"""The parameters of tracking."""

from swarm_vision.common.params import Params, param


class TrackerParams(Params):
    """How blobs are followed, and which of them count as neighbours."""

    smoothing: float = param(
        0.55, "Time constant of the rates; 0 gives one-frame differences", unit="s", ge=0, le=10
    )
    max_speed: float = param(
        1.0, "Fastest relative motion that is still one neighbour", unit="m/s", gt=0, le=100
    )
    max_gap: float = param(
        1.0, "Longest wait between scans that tracks survive", unit="s", gt=0, le=100
    )
    derotate: bool = param(True, "Remove the robot's own rotation from the optic flow")
    confirm: int = param(
        3, "Scans in which a laser must find a shape before it counts; 1 is at once", ge=1, le=100
    )
    sure_range: float = param(
        3.2,
        "Beyond it a scan counts a quarter, and motion must be beyond doubt",
        unit="m",
        gt=0,
        le=100,
    )
    coast: float = param(
        0.3, "How long a neighbour that a laser misses stays in view", unit="s", ge=0, le=10
    )
    furniture: bool = param(
        True, "A laser's robot-shaped thing is furniture until it has been seen to move"
    )
    odometry_error: float = param(
        0.06, "Relative error of odometry that must not make furniture seem to move", ge=0, le=1
    )
