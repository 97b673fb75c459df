"""Parameters of the images that the built-in simulator renders."""

from swarm_vision.common.params import Params, param


class RenderParams(Params):
    """The image sensor and the light. The optics and the wrap's colour come from `camera.*`."""

    width: int = param(256, "Image width", unit="px", ge=32, le=4096)
    height: int = param(256, "Image height", unit="px", ge=16, le=4096)
    noise: float = param(3.0, "Standard deviation of pixel noise", unit="levels", ge=0, le=50)
    uneven_light: float = param(
        0.5, "How much darker the darkest part of the arena is than the brightest", ge=0, le=0.95
    )
    vignette: float = param(0.2, "How much darker the outer rim is than the inner", ge=0, le=0.9)
