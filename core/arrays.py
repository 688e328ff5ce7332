"""Names for the array types and units that signatures use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Seconds = float
Milliseconds = int
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
