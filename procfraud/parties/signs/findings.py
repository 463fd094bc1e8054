"""What the check found in single cases, as signs: each kind of finding is one, with no more said here."""

from collections.abc import Iterator

from procfraud.parties.comparing import Marks, Wording
from procfraud.parties.dealings import Finding
from procfraud.parties.signs.base import Scene, Sign

# Of each kind, so many of the commonest findings are compared. Our choice, to bound the work.
_MOST_FINDINGS = 20


class _Found(Sign):
    family, kin = "findings", "path"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        own = [finding for finding in dealings.findings if finding.sign == self.name]
        for finding in sorted(own, key=lambda each: -len(dealings.findings[each]))[:_MOST_FINDINGS]:
            tested = dealings.marking(dealings.tested[finding]) if finding in dealings.tested else None
            wording = Wording(dealings.noun, finding.shows, self.title(finding), finding.about)
            yield Marks(wording, dealings.marking(dealings.findings[finding]), tested)

    def title(self, finding: Finding) -> str:
        return f"that {finding.shows}"


class Suspected(_Found):
    """Cases match a fraud pattern, each by itself."""

    name = "suspected cases"

    def title(self, finding: Finding) -> str:
        return f"{finding.about}, in {{cases}}" if finding.about else super().title(finding)


class Breach(_Found):
    """Cases break a control, or one of the usual rules that are tested with no set-up."""

    name = "broken control"


class PossibleBreach(_Found):
    """Cases may break a built-in control, which is not sure of them."""

    name = "possible breach"


class Deviation(_Found):
    """Cases skip a step or take it too early, too late or too fast, even if that is a habit in the log."""

    name = "deviation"


class Oddity(_Found):
    """Cases are unusual, slow or reworked; or have an outsize quantity, a shared location or a regular customer."""

    name, leads = "oddity", False
