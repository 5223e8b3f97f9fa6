"""Validate a day of WW3 against NDBC buoy 41001: python examples/buoy_41001/validate.py [FOLDER]

The folder, or else WWPOST_TEST_DATA, holds public/ndbc/41001w2020.nc and public/ww3_netcdf/ww3_41001.nc.
"""

import os
import sys
from pathlib import Path

import wwpost

folder = sys.argv[1] if sys.argv[1:] else os.environ.get("WWPOST_TEST_DATA")
if not folder:
    sys.exit(__doc__)
public = Path(folder) / "public"
try:
    summary = wwpost.validate(public / "ndbc/41001w2020.nc", public / "ww3_netcdf/ww3_41001.nc", "output/buoy_41001")
except wwpost.InputError as error:
    sys.exit(str(error))
print(*summary["findings"], f"Open {summary['report']} in a browser.", sep="\n")
