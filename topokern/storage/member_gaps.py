"""Packs the rule by which new items are judged, as an array ``norms_FIELD`` for each field."""

from typing import Any

from topokern.results.novelty import MemberGaps
from topokern.storage.packed import check_shapes


def pack(gaps: MemberGaps | None) -> dict[str, Any]:
    parts = gaps._asdict() if gaps else {}
    return {f"norms_{name}": part for name, part in parts.items() if part is not None}


def unpack(arrays: dict[str, Any], n_channels: int, n_groups: int) -> MemberGaps | None:
    if "norms_members" not in arrays:
        return None
    check_shapes(arrays, {"norms_usual": (n_channels, n_groups)})
    keys = (f"norms_{name}" for name in MemberGaps._fields)
    return MemberGaps(*(arrays[key] for key in keys if key in arrays))
