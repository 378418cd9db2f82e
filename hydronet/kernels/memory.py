"""Putting machine code where the processor may run it. The memory is never writable and executable at once."""

import ctypes
import mmap
import sys

_kept: list[mmap.mmap] = []  # threads may run the code until the process ends


if sys.platform == "win32":
    _COMMIT_AND_RESERVE, _READ_WRITE, _EXECUTE_READ = 0x3000, 0x04, 0x20

    def executable_copy(code: bytes) -> int:
        """Returns the address of the copy. Raises OSError where the system forbids it."""
        system, size = ctypes.WinDLL("kernel32", use_last_error=True), ctypes.c_size_t(len(code))
        system.VirtualAlloc.restype = system.GetCurrentProcess.restype = ctypes.c_void_p
        address = ctypes.c_void_p(system.VirtualAlloc(None, size, _COMMIT_AND_RESERVE, _READ_WRITE))
        if address.value:
            ctypes.memmove(address, code, len(code))
            if system.VirtualProtect(address, size, _EXECUTE_READ, ctypes.byref(ctypes.c_uint32())):
                system.FlushInstructionCache(ctypes.c_void_p(system.GetCurrentProcess()), address, size)
                return address.value
        raise ctypes.WinError(ctypes.get_last_error())

else:

    def executable_copy(code: bytes) -> int:
        system, size = ctypes.CDLL(None, use_errno=True), ctypes.c_size_t(len(code))
        memory = mmap.mmap(-1, len(code), flags=mmap.MAP_PRIVATE)
        memory.write(code)
        address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        if system.mprotect(ctypes.c_void_p(address), size, mmap.PROT_READ | mmap.PROT_EXEC):
            raise OSError(ctypes.get_errno(), "memory cannot be made executable")
        if sys.platform == "darwin":  # Linux does this itself
            system.sys_icache_invalidate(ctypes.c_void_p(address), size)
        _kept.append(memory)
        return address
