import numpy as np
import pytest


def _trace(angles, discs=(), walls=(), origin=(0.0, 0.0), reach=5.6):
    """Ranges by testing every ray against every shape, with none of the simulator's code."""
    rays = np.column_stack((np.cos(angles), np.sin(angles)))
    ranges = np.full(len(rays), np.inf)
    for x, y, radius in discs:
        centre = np.array((x, y)) - origin
        along = rays @ centre
        inside = radius**2 - (centre @ centre - along**2)
        hit = along - np.sqrt(np.abs(inside))
        ranges = np.where((inside >= 0) & (hit > 0), np.minimum(ranges, hit), ranges)
    for x1, y1, x2, y2 in walls:
        for beam, ray in enumerate(rays):
            system = np.array((ray, (x1 - x2, y1 - y2))).T
            if abs(np.linalg.det(system)) > 1e-12:
                hit, along = np.linalg.solve(system, np.array((x1, y1)) - origin)
                if hit > 0 and 0 <= along <= 1:
                    ranges[beam] = min(ranges[beam], hit)
    return np.where(ranges < reach, ranges, np.inf)


@pytest.fixture(scope="session")
def trace():
    return _trace
