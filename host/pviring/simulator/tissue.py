"""Solves one person's finger: its resting impedance, and how each tissue moves the channels."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import epsilon_0

from pviring.arrays import ComplexArray, FloatArray
from pviring.imaging.forward import solve
from pviring.imaging.mesh import Mesh, disc_mesh
from pviring.protocol import Protocol
from pviring.simulator.person import Anatomy, Disc

_CARRIER_HZ = 50e3


def _admittivity(conductivity_s_m: float, relative_permittivity: float) -> complex:
    return complex(conductivity_s_m, 2 * np.pi * _CARRIER_HZ * epsilon_0 * relative_permittivity)


_BLOOD = _admittivity(0.70, 5200)
_SKIN = _admittivity(0.04, 20000)
_CORTICAL_BONE = _admittivity(0.021, 260)
_CANCELLOUS_BONE = _admittivity(0.083, 610)
_TENDON = _admittivity(0.39, 700)
_SUBCUTIS_PERMITTIVITY = 1500

# Barycentric points at which an element is tested, so a vessel's edge can cut through it.
_PROBES = np.vstack([np.eye(3) / 2 + 1 / 6, np.full((1, 3), 1 / 3)])


@dataclass(frozen=True)
class Finger:
    """Each sensitivity is in ohm for a unit relative change, with channels on the last axis."""

    baseline_ohm: ComplexArray
    drive_ohm: ComplexArray
    artery_area: ComplexArray
    artery_conductivity: ComplexArray
    vein_area: ComplexArray
    subcutis: ComplexArray
    skin_by_electrode: ComplexArray


@dataclass(frozen=True)
class Section:
    """A value for each element of the mesh. All but the first are shares of its area."""

    mesh: Mesh
    admittivity: ComplexArray
    arteries: FloatArray
    veins: FloatArray
    skin: FloatArray
    subcutis: FloatArray


def cross_section(anatomy: Anatomy) -> Section:
    # Its nodes are not those of the reconstruction's meshes.
    mesh = disc_mesh(anatomy.ring, edge=0.035)
    radius_m = anatomy.ring.radius_m
    probes = _PROBES @ (mesh.corners @ (1, 1j)).T
    in_finger = probes * np.exp(1j * anatomy.rotation)

    def share(disc: Disc, scale: float = 1.0) -> FloatArray:
        inside = np.abs(in_finger - complex(disc.x, disc.y) * radius_m) < disc.radius_m * scale
        return np.asarray(inside.mean(axis=0))

    skin = (np.abs(probes) > radius_m - anatomy.skin_m).mean(axis=0)
    arteries = np.array([share(artery) for artery in anatomy.arteries])
    veins = np.array([share(vein) for vein in anatomy.veins])
    subcutis = _admittivity(anatomy.subcutis_s_m, _SUBCUTIS_PERMITTIVITY)
    admittivity, soft = np.full(len(skin), subcutis), np.ones(len(skin))
    for covered, tissue in (
        (skin, _SKIN),
        (share(anatomy.tendon), _TENDON),
        (share(anatomy.bone), _CORTICAL_BONE),
        (share(anatomy.bone, 0.65), _CANCELLOUS_BONE),
        *((vessel, _BLOOD) for vessel in (*arteries, *veins)),
    ):
        admittivity += covered * (tissue - admittivity)
        soft *= 1 - covered
    return Section(mesh, admittivity, arteries, veins, skin, soft)


def solve_finger(anatomy: Anatomy, protocol: Protocol) -> Finger:
    section = cross_section(anatomy)
    mesh, subcutis = section.mesh, _admittivity(anatomy.subcutis_s_m, _SUBCUTIS_PERMITTIVITY)
    solution = solve(mesh, protocol, section.admittivity, anatomy.contact_ohm_m2)
    jacobian = solution.jacobian.T
    # A thin cylinder acts through area * (blood - tissue) / (blood + tissue), which links its
    # sensitivity to area with the Jacobian's sensitivity to conductivity.
    per_area = (_BLOOD**2 - subcutis**2) / (2 * subcutis)
    sector = np.rint(np.arctan2(*mesh.centres.T) / anatomy.ring.pitch_angle) % protocol.electrodes
    patches = section.skin * (sector == np.arange(protocol.electrodes)[:, None])
    return Finger(
        baseline_ohm=solution.impedance_ohm,
        drive_ohm=solution.drive_ohm,
        artery_area=section.arteries @ jacobian * per_area,
        artery_conductivity=section.arteries @ jacobian * complex(_BLOOD.real),
        vein_area=section.veins @ jacobian * per_area,
        subcutis=section.subcutis @ jacobian * subcutis.real,
        skin_by_electrode=patches @ jacobian * _SKIN,
    )
