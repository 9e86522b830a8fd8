"""The flexlp server. Its Python names are private: use `flexlp serve` and the RPCs."""

import os

# A request gets one core. This must be said before numpy loads its BLAS.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
