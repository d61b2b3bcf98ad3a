"""What the reading of stamps has to say.

`prefix` starts the names of the options for this kind of file: `--`, or `--detector-`.
"""

from controller.core.remarks import Phrase

_OTHER_ZONE = "{prefix}timezone UTC, or a fixed offset such as {prefix}timezone UTC+1"
_ANDERE_ZONE = "{prefix}timezone UTC oder einen festen Versatz wie {prefix}timezone UTC+1"

LOST_UNREADABLE = Phrase("read.lost.unreadable", "stamp is unreadable", "Zeit ist unlesbar")
LOST_SKIPPED = Phrase(
    "read.lost.skipped", "time does not exist in the zone", "Zeit gibt es in der Zone nicht"
)
LOST_UNRESOLVED = Phrase(
    "read.lost.unresolved",
    "repeated autumn hour is out of order",
    "doppelte Herbststunde ist ungeordnet",
)
LOST_UNTIMED = Phrase(
    "read.lost.untimed",
    "no time, as in a total or a comment",
    "keine Zeit, wie in Summen oder Kommentaren",
)
LEFT_OUT = Phrase(
    "read.time.left_out",
    "{example} {fault}; {rows} left out",
    "{example} {fault}; {rows} ausgelassen",
)
UNREADABLE = Phrase("read.time.unreadable", "cannot be read as a time", "ist nicht als Zeit lesbar")
SKIPPED = Phrase(
    "read.time.skipped",
    "does not exist in {zone}, whose clocks skip that hour, so the file is likely in another "
    f"zone: try {_OTHER_ZONE}",
    "gibt es in {zone} nicht, da die Uhren diese Stunde überspringen. Die Datei hat wohl eine "
    f"andere Zone: Versuchen Sie {_ANDERE_ZONE}",
)
UNRESOLVED = Phrase(
    "read.time.unresolved",
    "occurs twice in {zone}, and the order of the rows does not tell which is meant",
    "kommt in {zone} zweimal vor, und die Folge der Zeilen zeigt nicht, welche gemeint ist",
)
NO_TIME = Phrase(
    "read.time.none",
    "{at}: has no time; {rows} left out",
    "{at}: hat keine Zeit; {rows} ausgelassen",
)
UNREPEATED = Phrase(
    "read.time.unrepeated",
    "{example} is in an hour that {zone} has twice and the file only once; it is taken as the "
    f"first. If the file's clock never changes, give {_OTHER_ZONE}",
    "{example} liegt in einer Stunde, die {zone} zweimal hat, die Datei aber nur einmal; sie gilt "
    f"als die erste. Wird die Uhr der Datei nie umgestellt, wählen Sie {_ANDERE_ZONE}",
)
JUMPS = Phrase(
    "read.time.jumps",
    "{example} follows a missing hour, as local time does in spring but {zone} does not; if the "
    "file is in local time, give its zone like {prefix}timezone Europe/Berlin",
    "{example} folgt auf eine fehlende Stunde, wie die Ortszeit im Frühjahr, nicht aber {zone}; "
    "ist es Ortszeit, nennen Sie die Zone, etwa {prefix}timezone Europe/Berlin",
)
JUMPS_DESPITE_OFFSET = Phrase(
    "read.time.jumps_despite_offset",
    "{example} follows a missing hour, as local time does in spring, but its offset stays the "
    "same; if the file is in local time, give its zone like {prefix}ignore-offsets "
    "{prefix}timezone Europe/Berlin",
    "{example} folgt auf eine fehlende Stunde, wie die Ortszeit im Frühjahr, behält aber den "
    "Zeitversatz; ist es Ortszeit, hilft etwa {prefix}ignore-offsets "
    "{prefix}timezone Europe/Berlin",
)
ORDER = Phrase(
    "read.time.order",
    "dates are read {order}, {reason}; {prefix}date-order changes that",
    "Das Datum wird mit dem {order} gelesen, {reason}; {prefix}date-order ändert das",
)
