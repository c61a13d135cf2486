"""Random directed graphs on the nodes 1 to n, as a column of sources and a column of targets."""

import sys
from array import array

from .problem import Domain

CHUNK = 1 << 16


def node_domain(size, nodes):
    """The domain of nodes; `nodes` is "int" or "datatype"."""
    return Domain("Node", size, "n" if nodes == "datatype" else "")


def random_edges(rng, size, count, *, loops=False):
    """Draw `count` edges uniformly and independently, so an edge may come twice."""
    sources, targets = array("q"), array("q")
    for start in range(0, count, CHUNK):
        length = min(CHUNK, count - start)
        first = [word % size + 1 for word in _words(rng, length)]
        if loops:
            second = [word % size + 1 for word in _words(rng, length)]
        else:
            # Step 1 to size - 1 places round the circle of nodes, which never ends at the source.
            others = size - 1
            second = [(a + word % others) % size + 1 for a, word in zip(first, _words(rng, length))]
        sources.fromlist(first)
        targets.fromlist(second)
    return sources, targets


def _words(rng, count):
    """Random 64-bit words, drawn in bulk: several times as fast as `randrange` for each."""
    words = array("Q", rng.randbytes(8 * count))
    if sys.byteorder == "big":
        words.byteswap()
    return words
