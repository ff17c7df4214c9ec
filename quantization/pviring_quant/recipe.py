"""Rebuilds `crt-int8`, its float model and its ridge baseline from seeds: `make crt-int8`."""

import logging

import numpy as np

from pviring.imaging.inverse import build_reconstruction
from pviring.imaging.mesh import RingGeometry
from pviring.output import whole_file
from pviring.protocol import RING_PROTOCOL
from pviring.signal.layout import Layout, quantize_projection
from pviring_models.baselines import fit_ridge
from pviring_models.cohort import Cohort, cohort_beats
from pviring_models.crt import save_crt
from pviring_models.evaluation import score
from pviring_models.layouts import RING_PROJECTION
from pviring_models.shipped import CRT_FLOAT, RIDGE
from pviring_models.training import Schedule, log, train_crt, window_inputs
from pviring_quant.image import quantize_imager
from pviring_quant.model import RingModel
from pviring_quant.model_file import SHIPPED, save_model
from pviring_quant.quantize_crt import quantize_crt

# Many short recordings: with few people, the network learns who they are, not their pressure.
TRAINING = Cohort(seed=1001, subjects=720, minutes=5)
VALIDATION = Cohort(seed=1002, subjects=48, minutes=6)


def rebuild() -> None:
    ring = RingGeometry()
    reconstruction = build_reconstruction(ring, RING_PROTOCOL)
    layout = Layout(RING_PROTOCOL, quantize_projection(reconstruction.projection))
    training = cohort_beats(TRAINING, layout, workers=2)
    validation = cohort_beats(VALIDATION, layout, workers=2)

    ridge = fit_ridge(training, validation)
    log.info("ridge: validation %s", score(ridge, validation, calibrated=True))
    crt = train_crt(training, validation, Schedule(seed=0))
    network = quantize_crt(crt, [window_inputs(beats, slice(None, None, 20)) for beats in training])
    model = RingModel(layout, ring.size, quantize_imager(reconstruction, bits=8), network)

    with whole_file(RIDGE) as partial:
        np.savez_compressed(partial, weights=ridge.weights.astype(np.float32))
    with whole_file(RING_PROJECTION) as partial:
        np.save(partial, layout.projection.astype(np.int16))
    save_crt(crt, CRT_FLOAT)
    save_model(model, SHIPPED / "crt-int8.npz")
    log.info("crt-int8 is %s", model.identity.hex())


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s")
    log.setLevel(logging.INFO)
    rebuild()
