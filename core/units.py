"""Array types and the constants that relate units."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]
# One element of a structured array, and the array itself. Kernels read their fields as attributes.
Record: TypeAlias = Any
Records: TypeAlias = Any

DIPOLE_GAIN_DBI = 2.15
KILOWATT_ERP_AS_EIRP_DBM = 60 + DIPOLE_GAIN_DBI

# No ground lies outside these heights, so they stand in for unknown terrain in every bound.
LOWEST_GROUND_M = -500.0
HIGHEST_GROUND_M = 9000.0
