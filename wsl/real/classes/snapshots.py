"""A gathered class as text, so that a workload from `wsl.build` needs neither the script nor the notebook again."""

import base64
import enum
import functools
import importlib
import io
import pickle
from collections import namedtuple
from dataclasses import asdict, replace
from types import ModuleType
from typing import Any

from wsl.base.errors import WslError
from wsl.real.classes.gathering import Function, Gathered


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return importlib.import_module, (value.__name__,)
        if isinstance(value, type) and issubclass(value, enum.IntEnum) and value is not enum.IntEnum:
            return enum.IntEnum, (value.__name__, {name: int(each) for name, each in value.__members__.items()})
        if isinstance(value, type) and hasattr(value, "_field_defaults"):
            record: Any = value
            maker = functools.partial(namedtuple, defaults=list(record._field_defaults.values()))
            return maker, (record.__name__, record._fields)
        return NotImplemented


def _pickled(value: Any) -> bytes:
    _Pickler(stream := io.BytesIO(), protocol=5).dump(value)
    return stream.getvalue()


def freeze(gathered: Gathered) -> str:
    try:
        data = _pickled(asdict(replace(gathered, values={})) | {"values": gathered.values})
    except (pickle.PicklingError, AttributeError, TypeError):
        for name, value in gathered.values.items():
            try:
                _pickled(value)
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise WslError(f"the class uses '{name}', which a workload cannot keep a copy of: {error}.") from None
        raise
    return base64.encodebytes(data).decode()


def thaw(text: str) -> Gathered:
    try:
        fields = pickle.loads(base64.b64decode(text))
    except (pickle.UnpicklingError, AttributeError, ImportError, EOFError, ValueError) as error:
        raise WslError(f"a value that the class uses cannot be restored in this process: {error}.") from None
    return Gathered(**fields | {"functions": {name: Function(**each) for name, each in fields["functions"].items()}})
