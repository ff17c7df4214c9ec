"""Image sequences as .npz, .png and .gif."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from pviring.arrays import FloatArray
from pviring.imaging.gif import COLOUR_MAP, write_gif
from pviring.imaging.raster import Pixels, to_images
from pviring.output import whole_file

IMAGE_SUFFIXES = (".npz", ".png", ".gif")
VERSION = 1
MAX_IMAGES = 90_000
"""30 minutes at 50 frames/s. As .npz that is 0.6 GB once loaded."""
# The start of a movement can be several times as strong as any beat.
_STRONG_BEAT_QUANTILE = 0.99


def write_images(
    pixels: Pixels, time_s: FloatArray, electrodes: int, path: Path, of_pulse: bool = False
) -> None:
    """`pixels` is (frames, finger pixels), in S/m. A .png shows the frame with the most change,
    and a .gif is scaled to its largest. With `of_pulse`, a strong beat's peak stands for that."""
    with whole_file(path) as partial, partial.open("wb") as file:
        match path.suffix.lower():
            case ".npz":
                images = to_images(pixels)
                np.savez_compressed(file, images=images, time_s=time_s, version=VERSION)
            case ".png":
                most = int(np.einsum("fp,fp->f", pixels, pixels).argmax())
                frame = _strong_beat(pixels) if of_pulse else most
                _write_png(pixels[frame], time_s[frame], electrodes, file)
            case _:
                scaled = pixels[_strong_beat(pixels)] if of_pulse else pixels
                limit = float(max(scaled.max(), -scaled.min()))
                write_gif(pixels, time_s, electrodes, limit or 1.0, file)


def _strong_beat(pixels: Pixels) -> int:
    peaks = pixels.max(axis=1)
    order = np.argsort(peaks, kind="stable")
    return int(order[-1 - int((1 - _STRONG_BEAT_QUANTILE) * np.count_nonzero(peaks))])


def draw_image(axes: Axes, pixels: Pixels, electrodes: int, limit: float = 0.0) -> AxesImage:
    """One image, in mS/m. `limit` is the end of the colour scale in S/m; by default its peak."""
    top = 1e3 * (limit or float(np.abs(pixels).max())) or 1.0
    image = 1e3 * to_images(pixels[None])[0]
    shown = axes.imshow(image, COLOUR_MAP, vmin=-top, vmax=top, extent=(-1, 1, -1, 1))
    for electrode in range(electrodes):
        angle = 2 * np.pi * electrode / electrodes
        x, y = 1.1 * np.sin(angle), 1.1 * np.cos(angle)
        axes.text(x, y, str(electrode + 1), ha="center", va="center")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2))
    axes.set_axis_off()
    return shown


def _write_png(pixels: Pixels, time_s: float, electrodes: int, file: BinaryIO) -> None:
    figure = Figure(figsize=(5.2, 4.2), layout="constrained")
    shown = draw_image(figure.add_subplot(title=f"{time_s:.2f} s"), pixels, electrodes)
    figure.colorbar(shown, label="conductivity change (mS/m)")
    figure.savefig(file, format="png", dpi=130)
