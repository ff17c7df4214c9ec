"""The complete electrode model in 2D, and its Jacobians by reciprocity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTriP1, MeshTri
from skfem.helpers import dot, grad

from pviring.arrays import ComplexArray, FloatArray, IntArray
from pviring.imaging.mesh import Mesh
from pviring.protocol import Protocol

# The length of finger over which current is taken to spread. It turns a 2D solution into ohms.
SLICE_THICKNESS_M = 0.03


@dataclass(frozen=True)
class Solution:
    impedance_ohm: ComplexArray
    """(channels,)."""
    jacobian: ComplexArray
    """(channels, elements): ohm for each S/m of change in an element."""
    drive_ohm: ComplexArray
    """(channels,): between the source and the sink, with their contacts."""
    contact_jacobian: ComplexArray
    """(channels, electrodes): ohm for each unit of relative change in a contact impedance."""


def solve(
    mesh: Mesh,
    protocol: Protocol,
    admittivity: FloatArray | ComplexArray,
    contact_ohm_m2: FloatArray | ComplexArray,
) -> Solution:
    """Solves for an admittivity (S/m) in each element and a contact impedance at each electrode."""
    basis, facets = Basis(mesh.triangles, ElementTriP1(), intorder=1), mesh.electrode_facets()
    nodes, volts = lead_fields(basis, facets, admittivity, contact_ohm_m2)

    shape_gradients = np.stack([shape[0].grad[..., 0] for shape in basis.basis])
    gradients = np.einsum("ixk,ike->kxe", shape_gradients, nodes[basis.element_dofs])
    volumes = SLICE_THICKNESS_M * basis.dx.sum(axis=1)
    in_elements = -(gradients.mT @ gradients) * volumes[:, None, None]
    drops = (volts[electrode] - nodes for electrode in range(protocol.electrodes))
    in_contacts = [
        drop.T @ (facet_mass(mesh.triangles, under) @ drop) * SLICE_THICKNESS_M / contact
        for drop, under, contact in zip(drops, facets, contact_ohm_m2, strict=True)
    ]
    return Solution(
        impedance_ohm=four_wire(volts, protocol.table),
        jacobian=four_wire(in_elements, protocol.table).T,
        drive_ohm=four_wire(volts, protocol.table[:, [0, 1, 0, 1]]),
        contact_jacobian=four_wire(np.array(in_contacts), protocol.table).T,
    )


def four_wire(pairs: ComplexArray, table: IntArray) -> ComplexArray:
    """(..., electrodes, electrodes), of two lead fields, to (..., channels)."""
    source, sink, plus, minus = table.T - 1
    at_plus = pairs[..., plus, source] - pairs[..., plus, sink]
    return np.asarray(at_plus - pairs[..., minus, source] + pairs[..., minus, sink])


def lead_fields(
    basis: Basis,
    electrode_facets: Sequence[IntArray],
    admittivity: FloatArray | ComplexArray,
    contact_ohm_m2: FloatArray | ComplexArray,
    thickness_m: float = SLICE_THICKNESS_M,
) -> tuple[ComplexArray, ComplexArray]:
    """The volts at the nodes and at the electrodes, for 1 A from each electrode to the last.

    The last is the ground. Any pair's field is the difference of two of these columns.
    """
    nodes = conduction_matrix(basis, admittivity)
    coupling = np.zeros((basis.N, len(electrode_facets)), dtype=np.complex128)
    for electrode, facets in enumerate(electrode_facets):
        contact = facet_mass(basis.mesh, facets) / contact_ohm_m2[electrode]
        nodes = nodes + contact
        coupling[:, electrode] = contact @ np.ones(basis.N)
    edge, electrodes = sparse.csc_array(-coupling), sparse.diags_array(coupling.sum(axis=0))
    parts: list[list[Any]] = [[nodes, edge], [edge.T, electrodes]]
    blocks = sparse.block_array(parts)
    system = sparse.csc_array(blocks * thickness_m, dtype=np.complex128)

    free = system.shape[0] - 1
    currents = np.eye(free, len(electrode_facets), -basis.N, dtype=np.complex128)
    fields = np.zeros((free + 1, len(electrode_facets)), dtype=np.complex128)
    fields[:free] = splu(system[:free, :free]).solve(currents)
    return fields[: basis.N], fields[basis.N :]


def conduction_matrix(
    basis: Basis, admittivity: FloatArray | ComplexArray
) -> "sparse.csr_array[np.complex128]":
    form = BilinearForm(
        lambda u, v, _: admittivity[:, None] * dot(grad(u), grad(v)), dtype=np.complex128
    )
    return sparse.csr_array(form.assemble(basis))


def facet_mass(triangles: MeshTri, facets: IntArray) -> "sparse.csr_array[np.float64]":
    """The integrals of each product of two shape functions, along those facets."""
    ends = triangles.facets[:, facets]
    lengths = np.linalg.norm(triangles.p[:, ends[0]] - triangles.p[:, ends[1]], axis=0)
    places = (ends[[0, 1, 0, 1]].ravel(), ends[[0, 1, 1, 0]].ravel())
    values = np.outer([1 / 3, 1 / 3, 1 / 6, 1 / 6], lengths).ravel()
    return sparse.csr_array((values, places), shape=(triangles.nvertices,) * 2)
