"""How Python calls a kernel. `compiler.entry` makes the other side.

A kernel takes records: named tuples of arrays, numbers and other records, whose annotations give their types. Its
entry checks each field, notes where the arrays lie, and releases the GIL. It learns all that it needs of this Python
from a `Host`, so one build serves every version of Python.
"""

import ctypes
from collections.abc import Iterator
from functools import cache
from typing import Generic, NamedTuple

import numpy as np

from hydronet.arrays import Bools, Floats, Indices, Ints, Table
from hydronet.physics.ops import Values
from hydronet.physics.rows import Record

ENTRY = "entry"  # its name in an object file
DTYPES: dict[object, np.dtype[np.generic]] = {
    Floats: np.dtype("f8"),
    Ints: np.dtype("i8"),
    Indices: np.dtype("u4"),
    Bools: np.dtype("?"),
}
# What an entry returns in place of the kernel's answer, which is never negative. Field n counts down from BAD_FIELD.
KERNEL_RAISED, BAD_FIELD = -1, -2
# In bytes after the header that every Python object has: the fields of numpy's array, and of its dtype.
ARRAY_DATA, ARRAY_NDIM, ARRAY_SHAPE, ARRAY_STRIDES, ARRAY_DTYPE, ARRAY_FLAGS = 0, 8, 16, 24, 40, 48
DTYPE_KIND, DTYPE_ITEMSIZE = 8, 24
C_CONTIGUOUS = 1


class Host(NamedTuple):
    """Sizes and addresses in this process. The functions are those of Python's stable interface."""

    header_size: int
    array_type: int
    PyTuple_GetItem: int
    PyLong_AsLongLong: int
    PyFloat_AsDouble: int
    PyObject_IsTrue: int
    PyErr_Occurred: int
    PyEval_SaveThread: int
    PyEval_RestoreThread: int


_Entry = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.py_object)


class Kernel:
    def __init__(self, address: int) -> None:
        self._entry, self._host = _Entry(address), ctypes.addressof(_host())

    def __call__(self, *records: tuple[object, ...]) -> int:
        answer: int = self._entry(self._host, records)
        if answer == KERNEL_RAISED:
            raise RuntimeError("A kernel raised an error.")
        if answer < 0:
            names = [name for record in records for name in _field_names(type(record))]
            raise TypeError(f"{names[BAD_FIELD - answer]} is not a contiguous array of the type in its annotation.")
        return answer


@cache
def _host() -> "ctypes.Array[ctypes.c_size_t]":
    functions = (ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value or 0 for name in Host._fields[2:])
    host = Host(object.__basicsize__, id(np.ndarray), *functions)
    return (ctypes.c_size_t * len(host))(*host)


def arrays_are_as_expected() -> bool:
    """Whether numpy lays its arrays out as the entries read them, as every numpy 2 does."""
    array = np.zeros((2, 3, 4), np.uint32)

    def word(place: int, kind: type = ctypes.c_size_t) -> int:
        return int(kind.from_address(place + object.__basicsize__).value)  # type: ignore[attr-defined]

    if word(id(array) + ARRAY_DATA) != array.ctypes.data or word(id(array) + ARRAY_DTYPE) != id(array.dtype):
        return False
    found = (
        word(id(array) + ARRAY_NDIM, ctypes.c_int),
        word(id(array) + ARRAY_FLAGS, ctypes.c_int),
        word(id(array.dtype) + DTYPE_KIND, ctypes.c_uint8),
        word(id(array.dtype) + DTYPE_ITEMSIZE),
    )
    return found == (array.ndim, array.flags.num, ord(array.dtype.kind), array.itemsize)


def is_record(hint: object) -> bool:
    return hasattr(hint, "_fields")


def _field_names(kind: type) -> Iterator[str]:
    for name, hint in kind.__annotations__.items():
        yield from _field_names(hint) if is_record(hint) else [f"{kind.__name__}.{name}"]


class Conformer(Generic[Record]):
    """Gives a record contiguous arrays of exactly the types that its annotations name."""

    def __init__(self, kind: type[Record]) -> None:
        hints: list[tuple[int, Values]] = list(
            enumerate(Floats if hint == Table else hint for hint in kind.__annotations__.values())
        )
        self._kind = kind
        self._parts = [(at, Conformer(hint)) for at, hint in hints if is_record(hint)]
        self._dtypes = [(at, DTYPES[hint]) for at, hint in hints if hint in DTYPES]

    def __call__(self, record: Record) -> Record:
        fields: list[Values] = list(record)
        for at, part in self._parts:
            fields[at] = part(fields[at])
        for at, dtype in self._dtypes:
            fields[at] = np.ascontiguousarray(fields[at], dtype)
        return tuple.__new__(self._kind, fields)
