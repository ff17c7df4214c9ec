"""Image sequences as .npz, .png and .gif."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from PIL import Image, ImageDraw

from pviring.arrays import FloatArray
from pviring.imaging.raster import IMAGE_SIDE, Pixels, finger_mask, to_images
from pviring.output import whole_file

IMAGE_SUFFIXES = (".npz", ".png", ".gif")
VERSION = 1
MAX_IMAGES = 90_000
"""30 minutes at 50 frames/s. As .npz that is 0.6 GB once loaded."""
_COLOURS = "RdBu_r"
_GIF_FRAMES = 400
_GIF_ZOOM = 7
_WHITE, _BLACK = 254, 255


def write_images(pixels: Pixels, time_s: FloatArray, electrodes: int, path: Path) -> None:
    """`pixels` is (frames, finger pixels), in S/m. A .png shows the frame with the most change."""
    with whole_file(path) as partial, partial.open("wb") as file:
        match path.suffix.lower():
            case ".npz":
                images = to_images(pixels)
                np.savez_compressed(file, images=images, time_s=time_s, version=VERSION)
            case ".png":
                strongest = int(np.einsum("fp,fp->f", pixels, pixels).argmax())
                _write_png(pixels[strongest], time_s[strongest], electrodes, file)
            case _:
                write_gif(pixels, time_s, file)


def write_gif(pixels: Pixels, time_s: FloatArray, file: BinaryIO) -> None:
    """Plays in real time on one colour scale. A long recording is thinned and plays faster."""
    step = max(1, -(-len(pixels) // _GIF_FRAMES))
    pixels, time_s = pixels[::step], time_s[::step]
    limit = float(np.abs(pixels).max()) or 1.0
    colours = colormaps[_COLOURS](np.linspace(0, 1, 253), bytes=True)[:, :3]
    palette = colours.tobytes() + bytes([255] * 6 + [0] * 3)
    pictures = []
    for frame, time in zip(pixels, time_s, strict=True):
        indices = np.full((IMAGE_SIDE, IMAGE_SIDE), _WHITE, dtype=np.uint8)
        indices[finger_mask()] = np.rint(126 * (1 + frame / limit))
        picture = Image.fromarray(indices.repeat(_GIF_ZOOM, axis=0).repeat(_GIF_ZOOM, axis=1))
        picture.putpalette(palette)
        ImageDraw.Draw(picture).text((3, 3), f"{time:.2f} s", fill=_BLACK)
        pictures.append(picture)
    interval_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else 0
    # Browsers slow anything shorter than 20 ms down.
    duration_ms = round(float(np.clip(1000 * interval_s, 20, 100)), -1)
    pictures[0].save(
        file, "GIF", save_all=True, append_images=pictures[1:], duration=duration_ms, loop=0
    )


def draw_image(axes: Axes, pixels: Pixels, electrodes: int, limit: float = 0.0) -> AxesImage:
    """One image, in mS/m. `limit` is the end of the colour scale in S/m; by default its peak."""
    top = 1e3 * (limit or float(np.abs(pixels).max())) or 1.0
    image = 1e3 * to_images(pixels[None])[0]
    shown = axes.imshow(image, _COLOURS, vmin=-top, vmax=top, extent=(-1, 1, -1, 1))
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
