"""Prints docs/components.md from the built-in components. Run it with `make reference`."""

import itertools

from topokern.components.catalogue import Description, catalogue


def section(component: Description) -> str:
    lines = [f"### `{component.name}`", "", component.description]
    if component.extensions:
        lines += ["", f"Extensions: {' '.join(f'`{each}`' for each in component.extensions)}"]
    if component.parameters:
        lines += ["", "| Parameter | Default | Meaning |", "| --- | --- | --- |"]
        lines += [f"| `{p.name}` | {p.default} | {p.description} |" for p in component.parameters]
    return "\n".join(lines)


def main() -> None:
    print("# Components\n\nGenerated from the components by `make reference`. `topokern plugins`")
    print("shows the same for your installation, with its plugins.")
    built_in = [component for component in catalogue() if component.package == "topokern"]
    for stage, components in itertools.groupby(built_in, lambda component: component.stage):
        print(f"\n## {stage.replace('_', ' ').capitalize()}{'es' if stage[-1] == 's' else 's'}")
        for component in components:
            print(f"\n{section(component)}")


if __name__ == "__main__":
    main()
