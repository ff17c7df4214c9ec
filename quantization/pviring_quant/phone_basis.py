"""The image basis that the phone app ships. Twin of host/pviring/phone/signal/basis.js.

The file is the image's side and the rank as `u16`; a scale for each pixel inside the finger, then
the rank x rank mixing matrix, as `f32`; and each pixel's weights as `i8`. A pixel, in S/m, is its
scale times the sum of weight x mixed coefficient. To write it anew:

    python -m pviring_quant.phone_basis
"""

import struct
from pathlib import Path

import pviring
from pviring.imaging.raster import IMAGE_SIDE
from pviring_quant.image import Imager
from pviring_quant.model_file import load_model

BASIS_MODEL = "crt-int8"
BASIS_PATH = Path(pviring.__file__).parent / "phone" / "signal" / "basis.bin"


def pack_basis(imager: Imager) -> bytes:
    weights = imager.expansion
    scales = weights.multipliers / 2**32 * imager.step_s_m
    return b"".join(
        [
            struct.pack("<HH", IMAGE_SIDE, weights.inputs),
            scales.astype("<f4").tobytes(),
            imager.mixing.astype("<f4").tobytes(),
            weights.values.astype("i1").tobytes(),
        ]
    )


if __name__ == "__main__":
    BASIS_PATH.write_bytes(pack_basis(load_model(BASIS_MODEL).imager))
