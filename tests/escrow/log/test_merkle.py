import base64
import hashlib
import json
from pathlib import Path

import pytest

from escrow.log import merkle

VECTORS = Path(__file__).parents[4] / "shared" / "vectors"
LEAVES = [bytes([number]) * number for number in range(34)]


def root(leaves):
    """The definition in RFC 6962, section 2.1."""
    if len(leaves) < 2:
        return hashlib.sha256(b"\0" + leaves[0] if leaves else b"").digest()
    half = max(2**n for n in range(10) if 2**n < len(leaves))
    return hashlib.sha256(b"\1" + root(leaves[:half]) + root(leaves[half:])).digest()


ROOTS = [root(LEAVES[:size]) for size in range(len(LEAVES) + 1)]


@pytest.fixture(scope="module")
def lookup():
    frontier, nodes = merkle.Frontier(), {}
    for leaf in LEAVES:
        assert frontier.root == ROOTS[frontier.size]
        nodes |= {(level, position): value for level, position, value in frontier.append(leaf)}
    return nodes.__getitem__


def test_every_inclusion_proof_holds_for_its_own_place_only(lookup):
    for size in range(1, len(LEAVES) + 1):
        for index in range(size):
            proof, hashed = (
                merkle.inclusion_proof(index, size, lookup),
                merkle.leaf_hash(LEAVES[index]),
            )
            assert len(proof) <= (size - 1).bit_length()
            assert merkle.includes(ROOTS[size], size, index, hashed, proof)
            assert not merkle.includes(ROOTS[size], size, index ^ 1, hashed, proof)


def test_every_consistency_proof_holds_for_its_own_trees_only(lookup):
    for new in range(1, len(LEAVES) + 1):
        for old in range(1, new + 1):
            proof = merkle.consistency_proof(old, new, lookup)
            assert merkle.extends(old, ROOTS[old], new, ROOTS[new], proof)
            assert not merkle.extends(old, ROOTS[old - 1], new, ROOTS[new], proof)
            assert not merkle.extends(old, ROOTS[old], new, ROOTS[new - 1], proof)


def vectors(name):
    if not VECTORS.is_dir():
        pytest.skip("no vectors beside the project")
    for line in (VECTORS / f"merkle-{name}.jsonl").read_text().splitlines():
        case = json.loads(line)
        hashes = {
            k: base64.b64decode(v or "") for k, v in case.items() if "root" in k or "Hash" in k
        }
        yield case | hashes | {"proof": [base64.b64decode(p or "") for p in case["proof"] or ()]}


def test_outside_inclusion_vectors():
    for v in vectors("inclusion"):
        holds = merkle.includes(v["root"], v["treeSize"], v["leafIdx"], v["leafHash"], v["proof"])
        assert holds != v["wantErr"], v["desc"]


def test_outside_consistency_vectors():
    for v in vectors("consistency"):
        holds = merkle.extends(v["size1"], v["root1"], v["size2"], v["root2"], v["proof"])
        assert holds != v["wantErr"], v["desc"]
