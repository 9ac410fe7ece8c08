"""The egsa87 command, taking the synthetic grids for the official ones. Worker processes load this module too."""

import json
import os

from egsa87.cli.main import main
from egsa87.model import store

store.CHECKSUMS.update(json.loads(os.environ["SYNTHETIC_CHECKSUMS"]))

if __name__ == "__main__":
    main()
