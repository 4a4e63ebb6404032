import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from fluxscale_app.figures import png

SHAPES = st.tuples(st.integers(1, 9), st.integers(1, 9), st.sampled_from([3, 4]))


@given(arrays(np.uint8, SHAPES), st.floats(20, 1200))
def test_pillow_reads_back_every_pixel_and_the_resolution(pixels, dpi):
    written = png.encode(pixels, dpi)
    Image.open(io.BytesIO(written)).verify()  # the checksums
    with Image.open(io.BytesIO(written)) as image:
        assert np.array_equal(np.asarray(image), pixels[..., :3])
        assert image.info["dpi"] == pytest.approx((dpi, dpi), abs=0.013)
