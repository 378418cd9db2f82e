"""A kernel's entry: the function that Python calls. `kernels.calling` describes it from the other side."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from hydronet.compiler.records import TABLE, RecordType, field_at, pointing_at, table_words
from hydronet.compiler.rows import WHOLE
from hydronet.kernels import calling
from hydronet.kernels.calling import ENTRY, Host

_BYTE, _INT, _DOUBLE, _TRUTH = ir.IntType(8), ir.IntType(32), ir.DoubleType(), ir.IntType(1)
_ADDRESS, _WORDS = _BYTE.as_pointer(), WHOLE.as_pointer()
_SCALAR_READERS = {
    types.int64: ("PyLong_AsLongLong", WHOLE),
    types.float64: ("PyFloat_AsDouble", _DOUBLE),
    types.boolean: ("PyObject_IsTrue", _INT),
}
# In numba's structure for an array, the words with its size, item size, data, shape and strides.
_SIZE, _ITEMSIZE, _DATA, _SHAPE, _STRIDES = 2, 3, 4, 5, 8


class _Function:
    """An LLVM function whose first argument is the Host."""

    def __init__(self, module: ir.Module, name: str, kind: ir.FunctionType, convention: str) -> None:
        self.function, self._convention = ir.Function(module, kind, name), convention
        self.builder = ir.IRBuilder(self.function.append_basic_block())

    def host(self, name: str) -> ir.Value:
        return self.builder.load(self.builder.gep(self.function.args[0], [WHOLE(Host._fields.index(name))]))

    def python(self, name: str, returns: ir.Type, *values: ir.Value) -> ir.Value:
        kind = ir.FunctionType(returns, [value.type for value in values])
        function = self.builder.inttoptr(self.host(name), kind.as_pointer())
        return self.builder.call(function, values, cconv=self._convention)

    def member(self, python_object: ir.Value, offset: int, kind: ir.Type) -> ir.Value:
        place = self.builder.gep(python_object, [self.builder.add(self.host("header_size"), WHOLE(offset))])
        return self.builder.load(self.builder.bitcast(place, kind.as_pointer()))

    def put(self, words: ir.Value, at: int, value: ir.Value) -> None:
        place = self.builder.gep(words, [WHOLE(at)])
        self.builder.store(value, self.builder.bitcast(place, value.type.as_pointer()))

    def return_unless(self, condition: ir.Value, answer: ir.Value) -> None:
        with self.builder.if_then(self.builder.not_(condition), likely=False):
            self.builder.ret(answer)

    def item(self, record: ir.Value, at: ir.Value, answer: ir.Value) -> ir.Value:
        """Where there is none, Python has an exception to raise."""
        item = self.python("PyTuple_GetItem", _ADDRESS, record, at)
        self.return_unless(self.builder.icmp_unsigned("!=", item, _ADDRESS(None)), answer)
        return item


def entry_module(kernel: CompileResult, records: Sequence[RecordType], convention: str) -> ir.Module:
    """`convention` is LLVM's name for how the operating system calls functions."""
    context = cpu_target.target_context
    module = context.create_module(ENTRY)
    entry = _Function(module, ENTRY, ir.FunctionType(WHOLE, [_WORDS, _ADDRESS]), convention)
    entry.function.calling_convention = convention
    builder, (host, arguments), raised = entry.builder, entry.function.args, WHOLE(calling.KERNEL_RAISED)
    read_array, fields = _array_reader(module, convention), count()
    tables = [builder.alloca(WHOLE, size=table_words(record)) for record in records]

    def fill(table: ir.Value, record: RecordType, source: ir.Value) -> None:
        for at, kind in enumerate(record.fields.values()):
            field = field_at(builder, table, record, at)
            if isinstance(kind, RecordType):
                fill(field, kind, entry.item(source, WHOLE(at), raised))
                continue
            refusal = WHOLE(calling.BAD_FIELD - next(fields))
            if kind in _SCALAR_READERS:
                value = entry.python(*_SCALAR_READERS[kind], entry.item(source, WHOLE(at), raised))
                entry.put(field, 0, builder.icmp_signed(">", value, _INT(0)) if kind == types.boolean else value)
                continue
            dtype = np.dtype(float if kind == TABLE else str(kind.number))
            wanted = _BYTE(ord(dtype.kind)), WHOLE(dtype.itemsize), WHOLE(0 if kind == TABLE else kind.stride)
            entry.return_unless(builder.call(read_array, [host, source, WHOLE(at), *wanted, field]), refusal)

    for at, (table, record) in enumerate(zip(tables, records, strict=True)):
        fill(table, record, entry.item(arguments, WHOLE(at), raised))
    entry.return_unless(builder.icmp_unsigned("==", entry.python("PyErr_Occurred", _ADDRESS), _ADDRESS(None)), raised)

    thread = entry.python("PyEval_SaveThread", _ADDRESS)
    callee, returns = context.declare_function(module, kernel.fndesc), kernel.signature.return_type
    values = [pointing_at(builder, table, WHOLE(0)) for table in tables]
    status, answer = context.call_conv.call_function(builder, callee, returns, records, values, attrs=("noinline",))
    entry.python("PyEval_RestoreThread", ir.VoidType(), thread)
    builder.ret(builder.select(status.is_error, raised, context.cast(builder, answer, returns, types.int64)))
    return module


def _array_reader(module: ir.Module, convention: str) -> ir.Function:
    """(host, record, at, dtype's kind, item size, stride, field): checks an array, and fills its field of a table.

    A stride of 0 asks for a Table. An empty array may have any dtype.
    """
    kind = ir.FunctionType(_TRUTH, [_WORDS, _ADDRESS, WHOLE, _BYTE, WHOLE, WHOLE, _WORDS])
    reader = _Function(module, "read_array", kind, convention)
    reader.function.attributes.add("noinline")
    builder, (_, record, at, dtype_kind, itemsize, stride, field) = reader.builder, reader.function.args
    no = _TRUTH(0)
    array = reader.item(record, at, no)
    its_type = reader.member(array, -8, WHOLE)  # the header's last word
    reader.return_unless(builder.icmp_unsigned("==", its_type, reader.host("array_type")), no)
    flags = builder.and_(reader.member(array, calling.ARRAY_FLAGS, _INT), _INT(calling.C_CONTIGUOUS))
    reader.return_unless(builder.icmp_unsigned("!=", flags, _INT(0)), no)

    ndim, shape = reader.member(array, calling.ARRAY_NDIM, _INT), reader.member(array, calling.ARRAY_SHAPE, _WORDS)
    size = _product(builder, shape, builder.zext(ndim, WHOLE))
    dtype = reader.member(array, calling.ARRAY_DTYPE, _ADDRESS)
    is_of_kind = builder.icmp_unsigned("==", reader.member(dtype, calling.DTYPE_KIND, _BYTE), dtype_kind)
    is_of_size = builder.icmp_unsigned("==", reader.member(dtype, calling.DTYPE_ITEMSIZE, WHOLE), itemsize)
    is_empty = builder.icmp_unsigned("==", size, WHOLE(0))
    reader.return_unless(builder.or_(is_empty, builder.and_(is_of_kind, is_of_size)), no)

    data = reader.member(array, calling.ARRAY_DATA, _ADDRESS)
    with builder.if_then(builder.icmp_unsigned("!=", stride, WHOLE(0))):
        reader.put(field, 0, data)
        reader.put(field, 1, builder.udiv(size, stride))
        builder.ret(_TRUTH(1))
    reader.return_unless(builder.icmp_unsigned("==", ndim, _INT(TABLE.ndim)), no)
    strides = reader.member(array, calling.ARRAY_STRIDES, _WORDS)
    for word, value in ((0, WHOLE(0)), (1, WHOLE(0)), (_SIZE, size), (_ITEMSIZE, itemsize), (_DATA, data)):
        reader.put(field, word, value)
    for axis in range(TABLE.ndim):
        reader.put(field, _SHAPE + axis, builder.load(builder.gep(shape, [WHOLE(axis)])))
        reader.put(field, _STRIDES + axis, builder.load(builder.gep(strides, [WHOLE(axis)])))
    builder.ret(_TRUTH(1))
    return reader.function


def _product(builder: ir.IRBuilder, words: ir.Value, length: ir.Value) -> ir.Value:
    product = cgutils.alloca_once_value(builder, WHOLE(1))
    with cgutils.for_range(builder, length) as loop:
        builder.store(builder.mul(builder.load(product), builder.load(builder.gep(words, [loop.index]))), product)
    return builder.load(product)
