import numpy as np

import topokern as tk


def mangled_messages(write, name, content, rng, count=24):
    """What loading says of copies that are cut short or have a few bytes changed."""
    messages = []
    for turn in range(count):
        copy = np.frombuffer(content, np.uint8).copy()
        copy[rng.integers(0, min(len(copy), 400), 3)] = rng.integers(0, 256, 3)
        cut = content[: rng.integers(1, len(content))]
        try:
            tk.load(write(name, copy.tobytes() if turn % 3 else cut))
        except tk.InputError as error:
            messages.append(str(error))
    return messages


def assert_clean(messages, name):
    assert messages
    for message in messages:
        assert message.startswith(name)
        assert "reader '" not in message
        assert "<_io" not in message
