"""Robots' poses from /tf, by composing each chain of frames up to its root."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from swarm_vision.analysis.io import naming
from swarm_vision.analysis.io.bag import Bag, seconds
from swarm_vision.analysis.io.streams import LOGGED_WIDTH, Stream, logged_stream
from swarm_vision.common.arrays import Bools, Floats

TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_IDENTITY = (0.0, 0.0, 0.0, 1.0)
_HOLD = 5.0  # seconds for which a slow link, such as map to odom, is used beyond its own samples

_Tree = dict[str, tuple[str, Floats]]  # child frame -> its parent, and the samples of that link


def read_transforms(bag: Bag, topics: list[str], passed_over: dict[str, str]) -> Iterator[Stream]:
    """One stream for each body frame. Each namespace's ``tf`` and ``tf_static`` form one tree."""
    for topic, tree in _trees(bag, topics, passed_over).items():
        chains = list(_body_chains(tree))
        # A namespace's own tree is of one robot, but a simulator's or a tracker's holds them all.
        based = any(naming.is_base_frame(chain[0]) for chain in chains)
        is_one = (based or len(chains) == 1) and not naming.is_capture(topic)
        owner = naming.robot_name(topic) if is_one else ""
        for chain in chains:
            is_base = naming.is_base_frame(chain[0])
            name = owner or naming.frame_owner(chain[0]) or ("" if is_base else chain[0])
            captured = not is_base and not owner and "odom" not in chain[-1]
            yield replace(_compose(topic, tree, chain), name=name, captured=captured)


def _trees(bag: Bag, topics: list[str], passed_over: dict[str, str]) -> dict[str, _Tree]:
    links: dict[tuple[str, str, str], array[float]] = defaultdict(lambda: array("d"))
    parts = set()
    for topic, logged, message in bag.messages(topics):
        static, seen = topic.endswith("_static"), set()
        for index, link in enumerate(message.transforms):
            t, q = link.transform.translation, link.transform.rotation
            child = link.child_frame_id or str(index)  # Gazebo's bridge may leave out the names
            key = topic.removesuffix("_static"), link.header.frame_id, child
            if key in seen and not link.header.frame_id:
                parts.add(key)  # Gazebo lists every model's links, each relative to its model
            seen.add(key)
            stamp = np.nan if static else seconds(link.header.stamp)
            links[key].extend((stamp, logged * 1e-9, t.x, t.y, t.z, q.x, q.y, q.z, q.w))
    for topic, parent, child in sorted(parts):
        del links[topic, parent, child]
        passed_over[f"{topic} ({child})"] = "a link of several models"
    trees: dict[str, _Tree] = defaultdict(dict)
    for (topic, parent, child), values in sorted(links.items(), key=lambda item: len(item[1])):
        samples = np.frombuffer(values).reshape(-1, LOGGED_WIDTH)
        samples = samples[np.isfinite(samples[:, 2:5]).all(axis=1)]
        samples[~_has_rotation(samples), 5:] = 0.0
        if len(samples):  # of two parents, the one heard from more often wins
            trees[topic][child.lstrip("/")] = parent.lstrip("/"), samples
    return trees


def _body_chains(tree: _Tree) -> Iterator[list[str]]:
    """Frames from each body up to its root: base frames, and what moves under a fixed frame."""
    chains = {child: _chain(tree, child) for child in tree}
    bases = [chain for child, chain in chains.items() if naming.is_base_frame(child)]
    above_a_base = {frame for chain in bases for frame in chain}
    fixed = {child for child, (_, samples) in tree.items() if _is_constant(samples)}
    mounts = fixed & {up for child in chains.keys() - fixed for up in chains[child][1:]}
    no_bodies = above_a_base | mounts
    for child, chain in chains.items():
        tracked = (
            fixed.issuperset(chain[1:-1])
            and (len(chain) == 2 or child not in fixed)
            and child not in no_bodies
            and "odom" not in child
        )
        if (
            (tracked or naming.is_base_frame(child))
            and not any(map(naming.is_base_frame, chain[1:]))
            and any(_moves(tree[frame][1]) for frame in chain[:-1])
        ):
            yield chain


def _chain(tree: _Tree, child: str) -> list[str]:
    chain = [child]
    while chain[-1] in tree and tree[chain[-1]][0] not in chain:
        chain.append(tree[chain[-1]][0])
    return chain


def _moves(samples: Floats) -> bool:
    return len(samples) > 1 and bool(np.isfinite(samples[:, 0]).all())


def _is_constant(samples: Floats) -> bool:
    rotations = samples[_has_rotation(samples), 5:]
    return bool((samples[:, 2:5] == samples[0, 2:5]).all() and (rotations == rotations[:1]).all())


def _has_rotation(samples: Floats) -> Bools:
    """Which quaternions mean something: a tracker of positions leaves them zero or NaN."""
    with np.errstate(over="ignore"):
        size = np.square(samples[:, 5:]).sum(axis=1)
    return np.asarray(np.isfinite(size) & (size > 0))


def _compose(topic: str, tree: _Tree, chain: list[str]) -> Stream:
    """The body's poses in the root frame, at the times of the moving link that is nearest to it.

    Where a link up to that one has no rotation, the body keeps its position and has no yaw. A link
    beyond it is of no use without one, so the chain ends at a link that never has any.
    """
    links = [tree[frame][1] for frame in chain[:-1]]
    nearest = next(n for n, samples in enumerate(links) if _moves(samples))
    times = links[nearest][:, 0]
    position, rotation = np.zeros((len(times), 3)), Rotation.identity(len(times))
    known, oriented = np.ones((2, len(times)), dtype=bool)
    for n, samples in enumerate(links):
        if n <= nearest:
            samples = samples if n == nearest else samples[-1:]
            has_rotation = _has_rotation(samples)
            oriented &= has_rotation
            shift = samples[:, 2:5]
            turn = Rotation.from_quat(np.where(has_rotation[:, None], samples[:, 5:], _IDENTITY))
        elif (has_rotation := _has_rotation(samples)).any():
            shift, turn, covered = _link_at(samples[has_rotation], times)
            known &= covered
        else:
            chain = chain[: n + 1]
            break
        position, rotation = turn.apply(position) + shift, turn * rotation
    orientation = np.where(oriented[:, None], rotation.as_quat(), np.nan)
    rows = np.column_stack([links[nearest][:, :2], position, orientation])[known]
    frames = f"{chain[-1]} to {chain[0]}" if chain[-1] else chain[0]
    return logged_stream("", f"{topic} ({frames})", rows, chain[-1])


def _link_at(samples: Floats, times: Floats) -> tuple[Floats, Rotation, Bools]:
    """A link's translation and rotation at `times`, and at which of them its samples tell."""
    if _moves(samples):
        samples = samples[np.unique(samples[:, 0], return_index=True)[1]]
    if not _moves(samples):
        return samples[-1, 2:5], Rotation.from_quat(samples[-1, 5:]), np.ones(len(times), bool)
    at = np.clip(times, samples[0, 0], samples[-1, 0])
    shift = np.column_stack([np.interp(at, samples[:, 0], c) for c in samples[:, 2:5].T])
    turn = Slerp(samples[:, 0], Rotation.from_quat(samples[:, 5:]))(at)
    return shift, turn, np.abs(at - times) <= _HOLD
