"""What the checks of other people's programs print."""

failures = []


def table(*titles):
    print("\n|", " | ".join(titles), "|\n" + "|---" * len(titles) + "|")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
