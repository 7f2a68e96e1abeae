"""Compact storage for pending boxes.

The siblings that a dive leaves differ from one another in a few bounds. So a box is kept either
whole, as a base, or as a chain of links, each of which replaces one interval of the box before it.
"""

import numpy as np

from parbp.jit import Box, Boxes, FloatTable, Indices, Struct, compiled, copy, entry, inlined
from parbp.kernel.evaluation import same
from parbp.kernel.node import Node
from parbp.search.storage.growth import reserve, used_bytes

_LONGEST_CHAIN = 96  # of bound changes from a stored box: it limits the cost of rebuilding a node
_BASES = ("bases", "points", "base_users")
_LINKS = ("bounds", "variable", "parent", "link_users")
_NOWHERE = -(2**31)


class Store(Struct):
    """A place is a link's number, or `~b` for base `b`.

    A row's `users` counts its references, or in a free row gives the next free one.
    """

    # By base.
    bases: Boxes
    points: FloatTable
    base_users: Indices
    base_count: int = 0
    free_base: int = -1
    # By link.
    bounds: Box
    variable: Indices
    parent: Indices
    link_users: Indices
    link_count: int = 0
    free_link: int = -1
    # The box stored last, which the next one is compared with.
    last: Box
    last_place: int = _NOWHERE
    last_length: int = 0
    chain: Indices


def new_store(variables: int) -> Store:
    return Store(
        bases=np.empty((0, variables, 2)),
        points=np.empty((0, variables)),
        bounds=np.empty((0, 2)),
        last=np.empty((variables, 2)),
        chain=np.empty(_LONGEST_CHAIN, np.int32),
        **{name: np.empty(0, np.int32) for name in ("base_users", *_LINKS[1:])},  # type: ignore[arg-type]
    )


def reserve_store(store: Store, boxes: int) -> None:
    reserve(store, _BASES, store.base_count, boxes)
    reserve(store, _LINKS, store.link_count, _LONGEST_CHAIN)


def copy_store(store: Store) -> Store:
    bases = {name: getattr(store, name)[: store.base_count].copy() for name in _BASES}
    links = {name: getattr(store, name)[: store.link_count].copy() for name in _LINKS}
    return store.replace(chain=store.chain.copy(), **bases, **links)


def store_bytes(store: Store) -> int:
    return used_bytes(store, _BASES, store.base_count) + used_bytes(store, _LINKS, store.link_count)


@inlined
def _links_fit(store: Store) -> bool:
    return store.link_count + _LONGEST_CHAIN <= len(store.parent)


@inlined
def store_fits(store: Store, boxes: int) -> bool:
    return store.base_count + boxes <= len(store.base_users) and _links_fit(store)


@compiled
def _keep_base(store: Store, node: Node) -> int:
    base = store.free_base
    if base >= 0:
        store.free_base = store.base_users[base]
    else:
        base = store.base_count
        store.base_count += 1
    store.base_users[base] = 1
    copy(node.box, store.bases[base])
    if node.has_point:
        copy(node.point, store.points[base])
    return ~base


@compiled
def _keep_links(store: Store, box: Box) -> int:
    """Extend the last box's chain. The store's reference to it passes to the first new link."""
    place = store.last_place
    for i in range(len(box)):
        if not same(box[i], store.last[i]):
            link = store.free_link
            if link >= 0:
                store.free_link = store.link_users[link]
            else:
                link = store.link_count
                store.link_count += 1
            store.bounds[link], store.variable[link] = box[i], i
            store.parent[link], store.link_users[link] = place, 1
            place = link
    return place


@entry
def release(store: Store, place: int) -> None:
    while place >= 0:
        store.link_users[place] -= 1
        if store.link_users[place] > 0:
            return
        store.link_users[place], store.free_link = store.free_link, place
        place = store.parent[place]
    if place != _NOWHERE:
        store.base_users[~place] -= 1
        if store.base_users[~place] == 0:
            store.base_users[~place], store.free_base = store.free_base, ~place


@entry
def keep(store: Store, node: Node) -> int:
    """Store the node's box and point, and return their place."""
    box = node.box
    if node.has_point or len(box) < 5:
        return _keep_base(store, node)
    changes = 0
    for i in range(len(box)):
        changes += not same(box[i], store.last[i])
    worth_it = 2 * changes <= len(box) and store.last_length + changes <= _LONGEST_CHAIN
    if worth_it and store.last_place != _NOWHERE and _links_fit(store):
        place = _keep_links(store, box)
        store.last_length += changes
    else:
        release(store, store.last_place)
        place, store.last_length = _keep_base(store, node), 0
    if place >= 0:
        store.link_users[place] += 1
    else:
        store.base_users[~place] += 1
    store.last_place = place
    copy(box, store.last)
    return place


@entry
def fetch(store: Store, place: int, node: Node) -> None:
    length = 0
    while place >= 0:
        store.chain[length] = place
        length, place = length + 1, store.parent[place]
    copy(store.bases[~place], node.box)
    if node.has_point:
        copy(store.points[~place], node.point)
    for item in range(length - 1, -1, -1):
        node.box[store.variable[store.chain[item]]] = store.bounds[store.chain[item]]
