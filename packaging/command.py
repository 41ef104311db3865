#!python
"""The `gingham` on the PATH. It becomes the program that is inside the package."""

import os
import signal
import sys
from importlib.util import find_spec

# Importing the package would load gRPC for nothing.
package = find_spec("gingham")
if package is None or package.origin is None:
    sys.exit("gingham: its package is missing; install the wheel again")
# Python ignores this signal, and the program would inherit that.
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
os.execv(os.path.join(os.path.dirname(package.origin), "bin/gingham"), sys.argv)
