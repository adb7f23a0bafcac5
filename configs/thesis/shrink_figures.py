"""Give the PNG figures of a folder a palette, which makes them a third of the size. They are kept in git."""

import sys
from pathlib import Path

from PIL import Image
from PIL.PngImagePlugin import PngInfo

for path in Path(sys.argv[1]).glob("*.png"):
    with Image.open(path) as figure:
        small = figure.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        mark = PngInfo()
        mark.add_text("Software", figure.info["Software"])  # by which `pwgrating plot` knows that it may replace it
    small.save(path, optimize=True, pnginfo=mark)
