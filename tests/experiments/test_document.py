import pytest

import topokern as tk
from topokern.experiments.document import read_document

LONG = "a" * 1000


@pytest.mark.parametrize(
    "anchor",
    [LONG, f"{{{LONG}: 1}}", "9" * 1000, f"!!binary {LONG}"],
    ids=["text", "key", "number", "bytes"],
)
def test_aliases_count_with_their_whole_length(anchor, write):
    def spec(copies):
        return write("a.yaml", f"one: &a {anchor}\nmany: [{', '.join(['*a'] * copies)}]\n")

    assert len(read_document(spec(500))["many"]) == 500
    with pytest.raises(tk.InputError, match="TOPOKERN_MAX_SPEC_BYTES"):
        read_document(spec(2000))
