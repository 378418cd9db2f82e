"""Saving a network."""

from hydronet.analysis.export import without_overrides
from hydronet.errors import announce
from hydronet.inp.portability import portability_warnings
from hydronet.inp.reader import FilePath, NetworkLike, as_network, display_name
from hydronet.inp.writer import as_document, units_for
from hydronet.network.model import Network
from hydronet.output.destinations import check_suffix, check_writable
from hydronet.output.files import atomic_file


def write(network: NetworkLike, path: FilePath) -> None:
    """Save a network as an EPANET .inp file, in place of any file of that name.

    One that was read from a file keeps every line of it that a change does not touch. Raises InputError that names
    whatever the format cannot express, and then writes nothing.
    """
    display_name(path)
    check_suffix(path, "inp")
    check_writable(path, force=True)
    data = file_content(network)
    with atomic_file(path, binary=True) as stream:
        stream.write(data)


def check_savable(network: Network) -> None:
    """Raises what saving would, and leaves the warnings until then."""
    as_document(without_overrides(network, warn=False)).data()


def file_content(network: NetworkLike) -> bytes:
    written = without_overrides(as_network(network))
    document = as_document(written)
    data = document.data()
    for warning in portability_warnings(document.text(), written, units_for(written)):
        announce(warning)
    return data
