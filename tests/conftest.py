"""What holds for every test."""

import os

from curemodel.settings import NAMES

# A developer's own settings must not send the tests to a real cluster or sign-in provider.
for name in set(NAMES) - {"CUREMODEL_CACHE_DIR"}:
    os.environ.pop(name, None)
# Tests run side by side, so threads inside the linear algebra would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
