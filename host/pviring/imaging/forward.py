"""The complete electrode model in 2D, and its Jacobian by reciprocity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTriP1, FacetBasis
from skfem.helpers import dot, grad
from skfem.models.poisson import mass

from pviring.arrays import ComplexArray, FloatArray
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


def solve(
    mesh: Mesh,
    protocol: Protocol,
    admittivity: FloatArray | ComplexArray,
    contact_ohm_m2: FloatArray | ComplexArray,
) -> Solution:
    """Solves for an admittivity (S/m) in each element and a contact impedance at each electrode."""
    basis = Basis(mesh.triangles, ElementTriP1(), intorder=1)
    system = _system(mesh, basis, admittivity, contact_ohm_m2)

    # One field for a unit current from each electrode to the last, which is the ground. Any pair's
    # field is the difference of two of these.
    free = system.shape[0] - 1
    currents = np.eye(free, protocol.electrodes, -basis.N, dtype=np.complex128)
    fields = np.zeros((free + 1, protocol.electrodes), dtype=np.complex128)
    fields[:free] = splu(system[:free, :free]).solve(currents)

    source, sink, plus, minus = protocol.table.T - 1
    volts = fields[basis.N :]
    impedance = volts[plus, source] - volts[plus, sink] - volts[minus, source] + volts[minus, sink]

    shape_gradients = np.stack([shape[0].grad[..., 0] for shape in basis.basis])
    gradients = np.einsum("ixk,ike->exk", shape_gradients, fields[basis.element_dofs])
    drive, sense = gradients[source] - gradients[sink], gradients[plus] - gradients[minus]
    volumes = SLICE_THICKNESS_M * basis.dx.sum(axis=1)
    across = volts[source, source] - volts[source, sink] - volts[sink, source] + volts[sink, sink]
    return Solution(impedance, -(drive * sense).sum(axis=1) * volumes, across)


def _system(
    mesh: Mesh,
    basis: Basis,
    admittivity: FloatArray | ComplexArray,
    contact_ohm_m2: FloatArray | ComplexArray,
) -> "sparse.csc_array[np.complex128]":
    """Unknowns are the node potentials, then the electrode potentials."""
    conduction = BilinearForm(
        lambda u, v, _: admittivity[:, None] * dot(grad(u), grad(v)), dtype=np.complex128
    )
    nodes = conduction.assemble(basis)
    coupling = np.zeros((basis.N, mesh.ring.electrodes), dtype=np.complex128)
    for electrode, facets in enumerate(mesh.electrode_facets()):
        skin = FacetBasis(mesh.triangles, basis.elem, facets=facets)
        contact = mass.assemble(skin) / contact_ohm_m2[electrode]
        nodes = nodes + contact
        coupling[:, electrode] = contact @ np.ones(basis.N)
    edge = sparse.csc_array(-coupling)
    electrodes = sparse.diags_array(coupling.sum(axis=0))
    blocks = sparse.block_array([[nodes, edge], [edge.T, electrodes]])
    return sparse.csc_array(blocks * SLICE_THICKNESS_M, dtype=np.complex128)
