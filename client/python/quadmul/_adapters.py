"""What the adapters for simulation codes have in common."""

from __future__ import annotations

import math
import numbers
import os
import weakref

from quadmul._errors import InvalidArgumentError
from quadmul._local import local
from quadmul._service import Service, connect

# By process and address. Calculations share one, as each private pool would take all cores.
_defaults: weakref.WeakValueDictionary[tuple[int, str], Service] = weakref.WeakValueDictionary()


def service_or_default(service: Service | None) -> Service:
    """The default is that at QUADMUL_SERVER, or else a private one. It ends with its last user."""
    if service is not None:
        if not isinstance(service, Service):
            raise InvalidArgumentError(
                f"the service must come from quadmul.connect or quadmul.local, but is {service!r}"
            )
        return service
    address = os.environ.get("QUADMUL_SERVER", "")
    if (service := _defaults.get((os.getpid(), address))) is None:
        service = _defaults[os.getpid(), address] = connect(address) if address else local()
        weakref.finalize(service, service._connection.close)
    return service


def check_tolerance(tolerance: float) -> None:
    if not isinstance(tolerance, numbers.Real) or not 0 < tolerance < math.inf:
        raise InvalidArgumentError(f"the tolerance must be positive, not {tolerance!r}")
