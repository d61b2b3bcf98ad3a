"""The one error that users are meant to see."""


class InputError(Exception):
    """Bad input or usage. Each problem names its place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
