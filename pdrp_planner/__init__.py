"""Plan and fly drone searches after a disaster."""

from pkgutil import extend_path

# The generated `msg`, `srv` and `action` subpackages may live elsewhere on the path.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
