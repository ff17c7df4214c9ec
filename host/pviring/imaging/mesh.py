"""Triangle meshes of the finger's cross-section. Lengths are in metres, x right and y up."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import Delaunay
from skfem import MeshTri

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError

RING_SIZES = tuple(half / 2 for half in range(12, 31))


@dataclass(frozen=True)
class RingGeometry:
    """A ring of a North American size. Electrode 1 is on top, and numbers rise clockwise."""

    size: float = 9.0
    electrodes: int = 8
    electrode_width_m: float = 4.5e-3

    def __post_init__(self) -> None:
        if self.size not in RING_SIZES:
            raise PviringError(f"ring size {self.size:g}; expected 6 to 15, in half sizes")
        if self.electrode_angle >= self.pitch_angle:
            raise PviringError(
                f"{self.electrodes} electrodes of {self.electrode_width_m * 1e3:g} mm "
                f"do not fit a ring of size {self.size:g}"
            )

    @property
    def radius_m(self) -> float:
        return (11.63 + 0.8128 * self.size) * 1e-3 / 2

    @property
    def pitch_angle(self) -> float:
        return 2 * np.pi / self.electrodes

    @property
    def electrode_angle(self) -> float:
        return self.electrode_width_m / self.radius_m


def ring_with(electrodes: int, size: float = RingGeometry.size) -> RingGeometry:
    """More than 8 electrodes are narrower, and together cover as much of the finger."""
    return RingGeometry(size, electrodes, RingGeometry.electrode_width_m * min(1, 8 / electrodes))


@dataclass(frozen=True)
class Mesh:
    """Triangles, and the boundary facets under each electrode."""

    ring: RingGeometry
    triangles: MeshTri

    @property
    def corners(self) -> FloatArray:
        """(elements, 3, 2)."""
        return np.asarray(self.triangles.p.T[self.triangles.t.T], dtype=np.float64)

    @property
    def centres(self) -> FloatArray:
        """(elements, 2)."""
        return np.asarray(self.corners.mean(axis=1))

    @property
    def areas_m2(self) -> FloatArray:
        corners = self.corners
        return np.asarray(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2)

    def electrode_facets(self) -> list[IntArray]:
        facets = self.triangles.boundary_facets()
        x, y = self.triangles.p[:, self.triangles.facets[:, facets]].mean(axis=1)
        pitches = np.arctan2(x, y) / self.ring.pitch_angle
        nearest = np.rint(pitches)
        covered = np.abs(pitches - nearest) * self.ring.pitch_angle < self.ring.electrode_angle / 2
        return [
            facets[covered & (nearest % self.ring.electrodes == electrode)]
            for electrode in range(self.ring.electrodes)
        ]

    def refined(self) -> tuple["Mesh", IntArray]:
        """Each triangle split in four, and the parent of each new one."""
        fine = self.triangles.refined()
        return Mesh(self.ring, fine), np.arange(fine.nelements) % self.triangles.nelements


@lru_cache(maxsize=len(RING_SIZES))
def disc_mesh(ring: RingGeometry, edge: float) -> Mesh:
    """An even mesh on concentric circles. `edge` is in ring radii."""
    circles = [_circle(1.0, _boundary_angles(ring, edge))]
    radius = 1.0
    while (radius := radius - edge * np.sqrt(3) / 2) > edge / 2:
        count = ring.electrodes * max(1, round(ring.pitch_angle * radius / edge))
        stagger = len(circles) % 2 / 2
        circles.append(_circle(radius, (np.arange(count) + stagger) * 2 * np.pi / count))
    nodes = np.vstack([*circles, [[0.0, 0.0]]])
    # A slight twist settles Delaunay's ties the same way in every sector, so no electrode is
    # favoured by the mesh.
    distance = np.hypot(*nodes.T)
    twisted = _circle(distance, np.arctan2(*nodes.T) + 1e-3 * distance)
    elements = Delaunay(twisted).simplices
    return Mesh(ring, MeshTri((nodes * ring.radius_m).T.copy(), elements.T.copy()))


def _boundary_angles(ring: RingGeometry, edge: float) -> FloatArray:
    """Clockwise from the top, with a node at both ends of every electrode."""
    half = ring.electrode_angle / 2
    sector = np.concatenate(
        [
            np.linspace(start, stop, max(2, round((stop - start) / edge)), endpoint=False)
            for start, stop in ((-half, half), (half, ring.pitch_angle - half))
        ]
    )
    return np.concatenate([sector + e * ring.pitch_angle for e in range(ring.electrodes)])


def _circle(radius: float | FloatArray, angles: FloatArray) -> FloatArray:
    return np.column_stack([radius * np.sin(angles), radius * np.cos(angles)])
