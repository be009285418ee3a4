"""Arrays as numpy holds them."""

from typing import Any

from numpy.typing import NDArray

Table = NDArray[Any]
